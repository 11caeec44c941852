//! How a case is stepped in time.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    pub stop: Stop,
    pub step: StepSize,
    pub max_dt: Option<f64>,
    pub scheme: Scheme,
    /// Whether a steady run takes short cuts.
    pub accelerate: bool,
}

impl Time {
    pub fn is_steady(&self) -> bool {
        matches!(self.stop, Stop::Steady { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    End(f64),
    /// With none, a run reports its initial state.
    Steps(u64),
    Steady {
        tolerance: f64,
        max_steps: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepSize {
    Fixed(f64),
    Cfl(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Of this order.
    Bdf(usize),
    Ab3,
    Cnab2,
    Leapfrog,
    Rk4,
    Strang,
    Ifrk4,
    Etdrk4,
}

impl Scheme {
    pub const NAMES: [(&str, Self); 10] = [
        ("bdf1", Self::Bdf(1)),
        ("bdf2", Self::Bdf(2)),
        ("bdf3", Self::Bdf(3)),
        ("ab3", Self::Ab3),
        ("cnab2", Self::Cnab2),
        ("leapfrog", Self::Leapfrog),
        ("rk4", Self::Rk4),
        ("strang", Self::Strang),
        ("ifrk4", Self::Ifrk4),
        ("etdrk4", Self::Etdrk4),
    ];

    pub fn order(self) -> usize {
        match self {
            Self::Bdf(order) => order,
            Self::Cnab2 | Self::Leapfrog | Self::Strang => 2,
            Self::Ab3 => 3,
            Self::Rk4 | Self::Ifrk4 | Self::Etdrk4 => 4,
        }
    }

    /// Whether it draws on the implicit terms of earlier levels.
    pub fn keeps_implicit_terms(self) -> bool {
        matches!(self, Self::Ab3 | Self::Cnab2 | Self::Leapfrog)
    }

    /// Whether it needs no earlier level.
    pub fn has_stages(self) -> bool {
        self == Self::Rk4 || self.is_exponential()
    }

    pub fn is_exponential(self) -> bool {
        matches!(self, Self::Strang | Self::Ifrk4 | Self::Etdrk4)
    }
}
