use crate::{fresh_folder, names, read};
use semulate::Error;
use semulate::internals::output::ResultsFolder;
use std::fs;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A child process shares our locks between its fork and its exec, so the test that starts one
/// takes turns with those that release a folder and lock it again.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn refusal(result: semulate::Result<ResultsFolder>) -> String {
    let Err(Error::Input(error)) = result else { panic!("not refused as bad input: {result:?}") };
    error.to_string()
}

#[test]
fn an_earlier_run_is_replaced_only_by_force_and_other_files_never() {
    let _turn = take_turn();
    let (_scratch, folder) = fresh_folder();
    let path = folder.path().to_owned();
    drop(folder);
    let theirs = ["case.toml", "fields-1.vtu", "fields-final.vtu", "notes.txt"];
    theirs.iter().for_each(|name| fs::write(path.join(name), "theirs").unwrap());
    fs::write(path.join(".semulate-partial-left"), "by a crash").unwrap();

    let folder = ResultsFolder::create(&path, false).unwrap();
    assert_eq!(names(&folder), theirs);
    folder.write_case("first").unwrap();
    for name in ["summary.json", "monitors.csv", "fields.pvd", "fields-000012.vtu", "fields-1000000.vtu"] {
        folder.write(name, |out| out.write_all(b"ours")).unwrap();
    }
    drop(folder);

    assert!(refusal(ResultsFolder::create(&path, false)).contains("--force"));
    assert_eq!(fs::read_to_string(path.join("case-as-run.toml")).unwrap(), "first");
    assert_eq!(names(&ResultsFolder::create(&path, true).unwrap()), theirs);
}

#[test]
fn two_runs_cannot_share_a_folder_even_by_force() {
    let _turn = take_turn();
    let (_scratch, folder) = fresh_folder();
    let path = folder.path().to_owned();
    folder.write_case("running").unwrap();
    assert!(refusal(ResultsFolder::create(&path, true)).contains("in use by another run"));
    assert_eq!(read(&folder, "case-as-run.toml"), "running");
    drop(folder);
    ResultsFolder::create(&path, true).unwrap();
}

#[test]
fn a_file_is_not_a_folder() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(refusal(ResultsFolder::create(file.path(), true)).contains("is a file"));
}

#[test]
fn results_have_the_permissions_of_any_new_file() {
    let (_scratch, folder) = fresh_folder();
    folder.write_case("").unwrap();
    fs::write(folder.path().join("plain"), "").unwrap();
    let permissions = |name| fs::metadata(folder.path().join(name)).unwrap().permissions();
    assert_eq!(permissions("case-as-run.toml"), permissions("plain"));
}

/// A limit on the size of files stands in for a full disk: writes stop part of the way and fail.
/// It holds for a whole process, so this test runs itself again under it.
#[cfg(unix)]
#[test]
fn a_full_disk_is_an_error_that_leaves_earlier_files_whole() {
    use semulate::internals::output::MonitorLog;
    const LIMITED: &str = "SEMULATE_TEST_FILE_SIZE_IS_LIMITED";
    if std::env::var_os(LIMITED).is_none() {
        let _turn = take_turn();
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", "trap '' XFSZ; ulimit -f 4; exec \"$0\" a_full_disk"]);
        let child = shell.arg(std::env::current_exe().unwrap()).env(LIMITED, "1").output().unwrap();
        let report = String::from_utf8_lossy(&child.stdout);
        return assert!(child.status.success() && report.contains("1 passed"), "{report}");
    }

    let (_scratch, folder) = fresh_folder();
    folder.write_case("small").unwrap();
    let error = folder.write_case(&"large".repeat(10_000)).unwrap_err();
    assert!(matches!(&error, Error::Output { path, .. } if path.ends_with("case-as-run.toml")), "{error}");
    assert_eq!(read(&folder, "case-as-run.toml"), "small");

    let mut log = MonitorLog::create(&folder, ["drag"]).unwrap();
    let rows = (0..10_000).take_while(|_| log.append(7, 0.5, &[0.1234]).is_ok()).count();
    assert!((1..10_000).contains(&rows));
    assert_eq!(read(&folder, "monitors.csv"), "step,time,drag\n".to_owned() + &"7,0.5,0.1234\n".repeat(rows));
    assert_eq!(names(&folder), ["case-as-run.toml", "monitors.csv"]);
}
