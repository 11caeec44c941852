//! Cases with exact solutions. The first monitor of each is the largest error.

use semulate::{Case, Simulation};

pub const TIGHT: &[&str] =
    &["solver.pressure.tolerance=1e-12", "solver.velocity.tolerance=1e-12", "solver.scalar.tolerance=1e-12"];

/// `settings` are `key=value`.
pub fn case(text: &str, settings: &[&str]) -> Case {
    let pairs = settings.iter().map(|setting| setting.split_once('=').unwrap());
    pairs.fold(Case::builder().toml(text), |builder, (key, value)| builder.set(key, value)).build().unwrap()
}

pub fn finish(mut simulation: Simulation) -> Simulation {
    while !simulation.is_finished() {
        simulation.step().unwrap();
    }
    simulation
}

/// Kovasznay (1948): the steady wake of a row of cylinders.
pub const KOVASZNAY: &str = r#"
mesh.box = { min = [-0.5, -0.5], max = [1, 1.5], elements = [3, 4] }
time.steady = true
time.tolerance = 1e-11

[constants]
Re = 40
decay = "Re/2 - sqrt(Re^2/4 + 4*pi^2)"
U = "1 - exp(decay*x)*cos(2*pi*y)"
V = "decay/(2*pi)*exp(decay*x)*sin(2*pi*y)"

[flow]
viscosity = "1/Re"
initial = ["U", "V"]
boundary.default = { velocity = ["U", "V"] }

[monitors]
error = { max = "max(abs(u - U), abs(v - V))" }
"#;

/// Ethier and Steinman (1994), in a cube whose elements and sides are all curved.
pub const ETHIER_STEINMAN: &str = r#"
time = { dt = 5e-4, steps = 10 }

[mesh.box]
min = [-1, -1, -1]
max = [1, 1, 1]
elements = [2, 2, 2]
map = ["x + 0.1*sin(y + z)", "y + 0.1*sin(z - x)", "z + 0.1*x*y"]

[constants]
nu = 0.1
a = "pi/4"
d = "pi/2"
fade = "-a*exp(-nu*d^2*t)"
U = "fade*(exp(a*x)*sin(a*y + d*z) + exp(a*z)*cos(a*x + d*y))"
V = "fade*(exp(a*y)*sin(a*z + d*x) + exp(a*x)*cos(a*y + d*z))"
W = "fade*(exp(a*z)*sin(a*x + d*y) + exp(a*y)*cos(a*z + d*x))"

[flow]
viscosity = "nu"
initial = ["U", "V", "W"]
boundary.default = { velocity = ["U", "V", "W"] }

[monitors]
error = { max = "max(abs(u - U), abs(v - V), abs(w - W))" }
"#;

/// Laplace's equation under a wavy top.
pub const WAVY_POISSON: &str = r#"
constants.exact = "sin(x)*exp(-y)"
monitors.error = { max = "abs(T - exact)" }

[mesh.box]
min = [0, 0]
max = ["2*pi", 1]
elements = [4, 2]
periodic = ["x"]
map = ["x", "y*(1 + 0.25*sin(x))"]

[scalar.T]
diffusivity = 1
boundary.default = { value = "exact" }
"#;

/// The drifting eddies of Walsh (1992).
pub const WALSH: &str = r#"
time.end = 0.1

[mesh]
order = 15
box = { min = [0, 0], max = ["2*pi", "2*pi"], elements = [6, 6], periodic = ["x", "y"] }

[constants]
nu = 0.05
X = "x - t"
Y = "y - 0.3*t"
fade = "exp(-25*nu*t)"
U = "1 + fade*(sin(3*X)*cos(4*Y) - cos(5*Y))"
V = "0.3 - fade*(0.75*cos(3*X)*sin(4*Y) + sin(5*X))"

[flow]
viscosity = "nu"
initial = ["U", "V"]

[monitors]
error = { max = "max(abs(u - U), abs(v - V))" }
"#;

/// Vortices that drift through a box whose walls move with them. They carry a scalar, which is a
/// multiple of their stream function.
pub const DRIFTING_VORTICES: &str = r#"
time.end = 0.2

[mesh]
order = 10
box = { min = [0, 0], max = [1, 1], elements = [2, 2] }

[constants]
nu = 0.05
X = "3*(x - t)"
Y = "3*(y - 0.5*t)"
fade = "exp(-18*nu*t)"
U = "1 + fade*sin(X)*cos(Y)"
V = "0.5 - fade*cos(X)*sin(Y)"
exact = "fade*sin(X)*sin(Y)"

[flow]
viscosity = "nu"
initial = ["U", "V"]
boundary.default = { velocity = ["U", "V"] }

[scalar.T]
diffusivity = "nu"
initial = "exact"
boundary = { xmax = { flux = "nu*dx(exact)" }, default = { value = "exact" } }

[monitors]
error = { max = "max(abs(u - U), abs(v - V))" }
scalar_error = { max = "abs(T - exact)" }
"#;

/// Half of a Poiseuille flow, with every kind of boundary, warmed evenly through its wall.
pub const HALF_CHANNEL: &str = r#"
time = { steady = true, tolerance = 1e-11 }

[mesh]
order = 4
box = { min = [0, 0], max = [2, 1], elements = [3, 2], grading = [1.3, 0.7] }

[constants]
nu = 0.2
U = "1 - y^2"
exact = "x + (y^2/2 - y^4/12)/0.5"

[flow]
viscosity = "nu"
density = 3
boundary = { xmin = { velocity = ["U", 0] }, xmax = "outflow", ymin = "symmetry", ymax = "wall" }

[scalar.T]
diffusivity = 0.5
boundary = { xmin = { value = "exact" }, xmax = { flux = 0.5 }, ymin = "insulated", ymax = { flux = "2/3" } }

[monitors]
error = { max = "max(abs(u - U), abs(v), abs(p - 3*2*nu*(2 - x)), abs(T - exact))" }
drag = { force = "ymax", direction = [1, 0] }
lift = { force = "ymax", direction = [0, 1] }
"#;
