//! Exact solutions for each model, boundary and geometry. The first monitor of each is the largest error.

/// The boundary layer of a stream against a wall, in 1D.
pub const BOUNDARY_LAYER: &str = r#"
mesh.box = { min = [0], max = [1], elements = [3], grading = [0.5] }
constants = { Pe = 20, exact = "x - (exp(Pe*(x - 1)) - exp(-Pe))/(1 - exp(-Pe))" }
flow = { model = "prescribed", velocity = [1] }
scalar.T = { diffusivity = "1/Pe", source = 1, boundary.default = { value = 0 } }
time = { steady = true, tolerance = 1e-12 }
monitors.error = { max = "abs(T - exact)" }
monitors.probe = { value = "T - exact", at = [0.3] }
"#;

/// A rod whose conductivity grows along it, in 1D.
pub const ROD: &str = r#"
mesh.box = { min = [0], max = ["pi"], elements = [2] }
scalar.T = { diffusivity = "exp(x)", source = "exp(x)*(cos(x) - sin(x))", boundary.default = { value = 0 } }
monitors.error = { max = "abs(T + sin(x))" }
"#;

/// A channel on a slab that is heated from below. Heat is carried along at the rate at which it comes in.
pub const HEATED_SLAB: &str = r#"
time = { steady = true, tolerance = 1e-12 }

[mesh]
order = 5
box = { min = [0, -0.5], max = [2, 1], elements = [3, 3] }
regions = { steel = { where = "y < 0" }, water = { where = "y > 0" } }

[constants]
U = "6*y*(1 - y)"
exact = "x + if(y < 0, -y/2, y^3 - y^4/2 - y)*4"

[flow]
viscosity = 0.1
density = 2
regions = ["water"]
boundary = { xmin = { velocity = ["U", 0] }, xmax = "outflow", default = "wall" }

[scalar.T]
conductivity = { water = 0.5, steel = 1 }
capacity = { water = 2, steel = 3 }
boundary = { ymin = { flux = 2 }, ymax = "insulated", default = { value = "exact" } }

[monitors]
error = { max = "max(abs(T - exact), abs(u - max(U, 0)))" }
drag = { force = "interface", direction = [1, 0] }
heat = { integral = "0.5*dy(T)*ny", on = "interface" }
p = { value = "p", at = [1, 0] }
still = { max = "abs(u) + abs(v) + abs(p)", in = "steel" }
"#;

/// A made-up flow whose viscosity varies tenfold. The case works out its own force.
pub const VARIABLE_VISCOSITY: &str = r#"
mesh.box = { min = [0, 0], max = [1, 1], elements = [2, 2], map = ["x + 0.1*x*y*(1 - x)", "y"] }
time = { steady = true, tolerance = 1e-11 }

[constants]
inertia = 1
nu = "0.1*exp(x + 1.3*y)"
U = "1 + sin(2*x)*cos(2*y)"
V = "-cos(2*x)*sin(2*y)"
P = "cos(x + y)"
xx = "2*nu*dx(U) - P"
xy = "nu*(dy(U) + dx(V))"
yy = "2*nu*dy(V) - P"

[flow]
viscosity = "nu"
force = ["inertia*(U*dx(U) + V*dy(U)) - dx(xx) - dy(xy)", "inertia*(U*dx(V) + V*dy(V)) - dx(xy) - dy(yy)"]
boundary = { xmax = { traction = ["xx*nx + xy*ny", "xy*nx + yy*ny"] }, default = { velocity = ["U", "V"] } }

[monitors]
error = { max = "max(abs(u - U), abs(v - V))" }
pressure = { max = "abs(p - P)" }
"#;

/// Half of a channel at an angle to the axes, between two pressures.
pub const SLANTED_CHANNEL: &str = r#"
time = { steady = true, tolerance = 1e-12 }

[mesh]
order = 4
box = { min = [0, 0], max = [2, 1], elements = [2, 2], map = ["c*x - s*y", "s*x + c*y"] }

[constants]
c = "cos(0.5)"
s = "sin(0.5)"
speed = "1 - (c*y - s*x)^2"

[flow]
viscosity = 0.5
density = 2
boundary = { xmin = { pressure = 5 }, xmax = { pressure = 1 }, ymin = "symmetry", ymax = "wall" }

[monitors]
error = { max = "max(abs(u - c*speed), abs(v - s*speed), abs(p - 5 + 2*(c*x + s*y)))" }
"#;

/// Stokes flow past a sphere of radius 1, whose drag is 6π.
pub const SPHERE: &str = r#"
time.steady = true

[mesh]
axisymmetric = true
box = { min = [0, 0], max = [1, "pi"], elements = [2, 4], map = ["3^x*cos(y)", "3^x*sin(y)"] }

[constants]
r = "sqrt(x^2 + y^2)"
U = "1 - 0.75*(1/r + x^2/r^3) - 0.25*(1/r^3 - 3*x^2/r^5)"
V = "0.75*x*y*(1/r^5 - 1/r^3)"

[flow]
model = "stokes"
viscosity = 1
boundary = { xmin = "wall", xmax = { velocity = ["U", "V"] }, default = "axis" }

[monitors]
error = { max = "max(abs(u - U), abs(v - V))" }
drag = { force = "xmin", direction = [1, 0], scale = "1/(6*pi)" }
volume = { integral = 1, scale = "3/(4*pi*26)" }
"#;

/// Burgers' vortex: a swirl that a strain along the axis keeps from spreading. It carries a scalar.
pub const BURGERS_VORTEX: &str = r#"
mesh = { axisymmetric = true, box = { min = [0, 0], max = [1, 1], elements = [2, 2] } }
time = { steady = true, tolerance = 1e-11 }

[constants]
nu = 0.1
core = "exp(-y^2/(2*nu))"
W = "if(y > 0, 0.3*(1 - core)/y, 0)"
exact = "x*core"

[flow]
viscosity = "nu"
swirl = true
initial = ["2*x", "-y", 0]
boundary = { ymin = "axis", xmin = "symmetry", default = { velocity = ["2*x", "-y", "W"] } }

[scalar.T]
diffusivity = "nu"
source = "4*exact"
boundary = { ymin = "axis", default = { value = "exact" } }

[monitors]
error = { max = "max(abs(u - 2*x), abs(v + y), abs(w - W), abs(T - exact))" }
torque = { torque = "ymax" }
"#;

/// A channel whose mean velocity is held.
pub const HELD_CHANNEL: &str = r#"
mesh = { order = 6, box = { min = [0, -1], max = [2, 1], elements = [2, 2], periodic = ["x"] } }
flow = { viscosity = 0.5, mean_velocity = [2, 0], boundary.default = "wall" }
time = { steady = true, tolerance = 1e-11 }
monitors.error = { max = "max(abs(u - 3*(1 - y^2)), abs(v))" }
monitors.mean = { mean = "u" }
"#;

/// Vortices in a periodic box, which a wind that changes carries along. They do not advect themselves.
pub const WINDBLOWN: &str = r#"
mesh = { order = 11, box = { min = [0, 0], max = ["2*pi", "2*pi"], elements = [3, 3], periodic = ["x", "y"] } }
time = { end = 0.5, dt = 0.0125 }

[constants]
nu = 0.1
wind = 1
X = "x - wind*sin(2*t)/2"
U = "exp(-2*nu*t)*sin(X)*cos(y)"
V = "-exp(-2*nu*t)*cos(X)*sin(y)"

[flow]
viscosity = "nu"
initial = ["U", "V"]

[monitors]
error = { max = "max(abs(u - U), abs(v - V))" }
"#;

pub const STAGGERED: &str = "flow.pressure_space=pn-2";
pub const COLLOCATED: &str = "flow.pressure_space=pn";
pub const STOKES: &str = "flow.model=stokes";
