//! Runs the binary in a folder of its own, with a time-out.

use serde_json::Value;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::time::Duration;
use tempfile::TempDir;

pub const TIME_OUT: Duration = Duration::from_secs(300);

/// The Taylor-Green vortex in 2D, whose [`energy`] is known.
pub const VORTEX: &str = r#"title = "Decaying vortex"

[mesh]
order = 7
box = { min = [0, 0], max = ["2*pi", "2*pi"], elements = [3, 3], periodic = ["x", "y"] }

[flow]
viscosity = 0.1
initial = ["sin(x)*cos(y)", "-cos(x)*sin(y)"]

[time]
dt = 0.01
steps = 10

[monitors]
energy = { mean = "0.5*(u^2 + v^2)" }
"#;

pub fn energy(time: f64) -> f64 {
    0.25 * (-0.4 * time).exp()
}

/// A folder that holds `case.toml`.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new(case: &str) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        fs::write(sandbox.path("case.toml"), case).unwrap();
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `arguments` are split at white space.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_semulate"));
        command.args(arguments.split_whitespace()).current_dir(self.path("")).env_remove("CLICOLOR_FORCE");
        command
    }

    #[track_caller]
    pub fn expect(&self, status: i32, arguments: &str) -> Printed {
        expect(status, self.command(arguments))
    }
}

/// Runs a command, which must end with `status`.
#[track_caller]
pub fn expect(status: i32, command: Command) -> Printed {
    Printed::new(status, assert_cmd::Command::from_std(command).timeout(TIME_OUT).output().unwrap())
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl Printed {
    #[track_caller]
    pub fn new(status: i32, output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{stdout}\n{stderr}");
        let errors = stderr.lines().filter(|line| line.starts_with("error: ")).count();
        assert_eq!(errors, usize::from(matches!(status, 1 | 2)), "{stderr}");
        Self { stdout, stderr }
    }

    /// Standard output, which must be one object and nothing else.
    #[track_caller]
    pub fn json(&self) -> Value {
        let json: Value = serde_json::from_str(&self.stdout).expect(&self.stdout);
        assert!(json.is_object(), "{json}");
        json
    }

    /// Standard error must have each of `words`.
    #[track_caller]
    pub fn says(&self, words: &[&str]) -> &Self {
        for word in words {
            assert!(self.stderr.contains(word), "`{word}` is not in:\n{}", self.stderr);
        }
        self
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(
        (number(value) - expected).abs() <= tolerance,
        "{value} is not within {tolerance:e} of {expected}"
    );
}
