//! The state of a run, on the host.

use crate::basis::Grid;
use ndarray::{Array2, Array3};
use std::sync::Arc;

/// Every field at one time, at the nodes of `grid` in each element.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub time: f64,
    pub grid: Grid,
    /// `[axis][element][node]`.
    pub coordinates: Arc<Array3<f64>>,
    /// `u`, `v`, `w`, `p` and the scalars, as far as the case has them; each is `[element][node]`.
    pub fields: Vec<(String, Array2<f64>)>,
}
