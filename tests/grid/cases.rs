//! Cases on global grids, with exact solutions. The first monitor of each is the largest error.

/// Heat in a rod whose ends change with time. One has a value, and the other loses heat.
pub const WARMING_ROD: &str = r#"
grid.x = { basis = "chebyshev", points = 17, range = [0, 2] }
constants = { k = 0.5, exact = "exp(0.3*x)*cos(2*x - t)" }
time = { end = 0.2, dt = 1e-3 }
monitors.error = { max = "abs(T - exact)" }

[scalar.T]
diffusivity = "k"
initial = "exact"
source = "exp(0.3*x)*sin(2*x - t) - dx(k*dx(exact))"
boundary = { xmin = { value = "exact" }, xmax = { transfer = 3, ambient = "exact + k*dx(exact)/3" } }
"#;

/// Steady heat in a box with every kind of side.
pub const BLOCK: &str = r#"
constants = { k = 2, exact = "exp(0.5*x)*cos(y + 0.3)*(2 + sin(z))" }

[grid]
x = { basis = "chebyshev", points = 14, range = [0, 1] }
y = { basis = "legendre", points = 15, range = [-1, 1] }
z = { basis = "fourier", points = 12, range = [0, "2*pi"] }

[scalar.T]
diffusivity = "k"
source = "-dx(k*dx(exact)) - dy(k*dy(exact)) - dz(k*dz(exact))"

[scalar.T.boundary]
xmin = { flux = "k*nx*dx(exact)" }
ymax = { transfer = "2*k", ambient = "exact + dy(exact)/2" }
default = { value = "exact" }

[monitors]
error = { max = "abs(T - exact)" }
"#;

/// A reaction that is not linear, with advection and diffusion, made to follow a travelling wave.
pub const TRAVELLING: &str = r#"
grid.x = { basis = "fourier", points = 12, range = [0, "2*pi"] }
constants = { k = 0.05, exact = "1 + 0.5*sin(x - 2*t)" }
flow = { model = "prescribed", velocity = ["cos(t)"] }
time = { end = 1, dt = 0.02 }
monitors.error = { max = "abs(T - exact)" }

[scalar.T]
diffusivity = "k"
initial = "exact"
source = "(cos(t) - 2)*dx(exact) - dx(k*dx(exact)) + 0.3*(exact^2 - T^2)"
"#;

/// A plane wave of the complex Ginzburg-Landau equation, in its real and imaginary parts.
pub const GINZBURG_LANDAU: &str = r#"
grid.x = { basis = "fourier", points = 128, range = [0, "4*pi"] }
time = { end = 2, dt = 0.01, scheme = "etdrk4" }

[constants]
b = 2
c = -0.3
q = 0.5
phase = "q*x - (b*q^2 + c*(1 - q^2))*t"
size = "sqrt(1 - q^2)"

[scalar.A]
diffusivity = 1
cross_diffusivity.B = "-b"
source = "A - (A^2 + B^2)*(A - c*B)"
initial = "size*cos(phase)"

[scalar.B]
diffusivity = 1
cross_diffusivity.A = "b"
source = "B - (A^2 + B^2)*(B + c*A)"
initial = "size*sin(phase)"

[monitors]
error = { max = "abs(A - size*cos(phase)) + abs(B - size*sin(phase))" }
"#;

/// A made-up flow between walls, which drives a temperature and is driven by it. The case works out its own force.
pub const CHANNEL: &str = r#"
time = { end = 0.2, dt = 2e-3 }

[grid]
x = { basis = "fourier", points = 16, range = [0, "2*pi"] }
y = { basis = "chebyshev", points = 24, range = [-1, 1] }

[constants]
nu = 0.1
shape = "cos(pi*y/2)^2*(1 + 0.3*y)"
mean = "y*cos(t)"
U = "mean + dy(shape)*sin(x - t)"
V = "-shape*cos(x - t)"
P = "cos(x)*exp(y)*cos(t)"
exact = "y + sin(x - t)*cos(y)"

[flow]
viscosity = "nu"
initial = ["U", "V"]
boundary = { ymin = { velocity = ["-cos(t)", 0] }, ymax = { velocity = ["cos(t)", 0] } }
force = [
    "-tan(t)*mean - dx(U) + U*dx(U) + V*dy(U) + dx(P) - nu*(dx(dx(U)) + dy(dy(U)))",
    "-dx(V) + U*dx(V) + V*dy(V) + dy(P) - nu*(dx(dx(V)) + dy(dy(V))) + T - exact",
]

[scalar.T]
diffusivity = "nu"
initial = "exact"
source = "(U - 1)*dx(exact) + V*dy(exact) + 2*nu*(exact - y)"
boundary.default = { value = "exact" }

[monitors]
error = { max = "max(abs(u - U), abs(v - V), abs(T - exact))" }
pressure = { max = "abs(p - P)" }
divergence = { max = "abs(dx(u) + dy(v))" }
"#;

/// A Beltrami flow, which decays without changing its shape, and drifts.
pub const BELTRAMI: &str = r#"
time = { end = 0.2, dt = 0.01, scheme = "etdrk4" }

[grid]
x = { basis = "fourier", points = 8, range = [0, "2*pi"] }
y = { basis = "fourier", points = 9, range = [0, "2*pi"] }
z = { basis = "fourier", points = 10, range = [0, "2*pi"] }

[constants]
fade = "exp(-0.1*t)"
U = "fade*(sin(z) + 0.5*cos(y))"
V = "fade*(0.7*sin(x - t) + cos(z))"
W = "fade*(0.5*sin(y) + 0.7*cos(x - t))"

[flow]
viscosity = 0.1
density = 2
initial = ["1 + U", "V", "W"]

[monitors]
error = { max = "max(abs(u - 1 - U), abs(v - V), abs(w - W))" }
pressure = { max = "abs(p + U^2 + V^2 + W^2 - 1.74*fade^2)" }
divergence = { max = "abs(dx(u) + dy(v) + dz(w))" }
"#;

/// Noise between walls in 3D, pushed by more noise.
pub const STIRRED: &str = r#"
time = { steps = 5, dt = 1e-3 }

[grid]
x = { basis = "fourier", points = 12, range = [0, 3] }
y = { basis = "legendre", points = 13, range = [0, 1] }
z = { basis = "fourier", points = 10, range = [0, 2] }

[flow]
viscosity = 0.01
initial = ["noise(1)", "noise(2)", "noise(3)"]
force = ["noise(4)", "noise(5)", 0]
boundary = { ymin = "wall", ymax = "symmetry" }

[monitors]
divergence = { max = "abs(dx(u) + dy(v) + dz(w))" }
slip = { max = "abs(u) + abs(v) + abs(w)", on = "ymin" }
mean = { mean = "u" }
energy = { mean = "u^2 + v^2 + w^2" }
"#;
