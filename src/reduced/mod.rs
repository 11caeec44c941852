//! Reduced-basis models of steady diffusion, with bounds on their errors. `docs/reduced.md` has the
//! mathematics.

mod check;
mod coercivity;
mod file;
mod functionals;
mod greedy;
mod metric;
mod nodes;
mod programs;
mod projection;
mod ranges;
mod results;
mod separate;
mod study;
mod system;
mod terms;
mod weights;

pub use check::{Check, Comparison, check};
pub use file::is_model;
pub use greedy::build;
pub use ranges::{ParameterRange, describe, resolve};
pub use results::{Destination, write_fields};
pub use study::Study;

use crate::basis::Grid;
use crate::case::Formats;
use crate::output::write_atomically;
use crate::{Case, Device, Error, InputError, Result};
use ndarray::{Array2, Array3, ArrayView3};
use std::path::Path;
use std::sync::Arc;
use system::{Solution, System};

/// A steady diffusion case, solved in advance for all values of the parameters in its `[reduce]` table.
///
/// An answer takes microseconds whatever the mesh, and needs neither the case nor a device.
///
/// ```
/// use semulate::{Case, Cpu, ReducedModel};
///
/// let case = Case::from_toml(
///     r#"
///     constants.k = 1
///     mesh.box = { min = [0], max = [2], elements = [2] }
///     scalar.T.conductivity = "if(x < 1, 1, 1 + k*(x - 1))"
///     scalar.T.boundary = { xmin = { flux = 1 }, xmax = { value = 0 } }
///     monitors.hot = { value = "T", at = [0] }
///     reduce.parameters.k = [0.1, 2]
///     "#,
/// )?;
/// let model = ReducedModel::build(&case, Cpu::new())?; // or `Gpu::new()?`
/// let answer = model.answer(&[("k", 0.5)])?;
/// let exact = 1.0 + f64::ln(1.5) / 0.5;
/// assert!((answer.monitors[0] - exact).abs() < 1e-6);
/// assert!(answer.bound < 1e-6 * answer.norm);
/// # Ok::<(), semulate::Error>(())
/// ```
#[derive(Clone)]
pub struct ReducedModel {
    ranges: Vec<ParameterRange>,
    field_name: String,
    formats: Formats,
    training_bound: f64,
    system: System,
    grid: Grid,
    /// `[axis][element][node]`
    coordinates: Arc<Array3<f64>>,
    /// Those of the system, with a value at every point.
    vectors: Vec<Vec<f64>>,
}

/// What a [`ReducedModel`] gives for some values of its parameters.
///
/// Errors are differences from the full solution on the same mesh at the same order; the error of that
/// discretisation is no part of them. The energy norm of `T` is the root of
/// `∫ diffusivity |∇T|² + ∫ decay T² + ∮ transfer T²`, with the coefficients of this answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The value of each of [`ReducedModel::parameters`].
    pub parameters: Vec<f64>,
    /// The value of each of [`ReducedModel::monitor_names`].
    pub monitors: Vec<f64>,
    /// An upper bound on the error of each of those.
    pub monitor_bounds: Vec<f64>,
    /// An upper bound on the energy norm of the field's error.
    pub bound: f64,
    /// The energy norm of the field.
    pub norm: f64,
}

impl ReducedModel {
    /// Builds a basis from full solves on `device`, until the case's `reduce.tolerance` is met. If that
    /// cannot be done there is a warning, and the bounds still hold. A monitor that is not linear is left
    /// out, with a warning too.
    ///
    /// # Errors
    /// [`Error::Input`] if the case has no `[reduce]` table, or is not the steady, linear diffusion of one
    /// scalar with coefficients that are affine in the parameters. Otherwise as for
    /// [`Simulation`](crate::Simulation).
    pub fn build(case: &Case, device: impl Into<Device>) -> Result<Self> {
        greedy::build(&Study::new(case)?, &device.into(), |_, _| ())
    }

    /// Reads a model that [`Self::save`] or `semulate reduce` wrote.
    ///
    /// # Errors
    /// [`Error::Input`] if the file is missing, damaged or of a later format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        file::read(path.as_ref())
    }

    /// Writes the model, which replaces any file at `path` only once it is whole.
    ///
    /// # Errors
    /// [`Error::Output`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |out| file::write(self, out))
    }

    /// The monitors and the bounds `at` some parameters. Those left out have their values from the case.
    ///
    /// # Errors
    /// [`Error::Input`] for an unknown name, a value outside its range, or one at which a coefficient
    /// is not finite or has the wrong sign.
    pub fn answer(&self, at: &[(&str, f64)]) -> Result<Answer> {
        let (parameters, solution) = self.solve(at)?;
        let outputs = self.system.outputs.iter().map(|output| self.system.output(output, &solution));
        let (monitors, monitor_bounds) = outputs.unzip();
        Ok(Answer { parameters, monitors, monitor_bounds, bound: solution.bound(), norm: solution.norm })
    }

    /// The field of that answer, laid out as [`Simulation::field`](crate::Simulation::field) is. Its cost
    /// grows with the mesh.
    ///
    /// # Errors
    /// As for [`Self::answer`].
    pub fn field(&self, at: &[(&str, f64)]) -> Result<Array2<f64>> {
        let ((_, solution), (_, elements, nodes)) = (self.solve(at)?, self.coordinates.dim());
        let mut values = vec![0.0; elements * nodes];
        for (vector, &coefficient) in self.vectors.iter().zip(&solution.coefficients) {
            system::add(&mut values, coefficient, vector);
        }
        Ok(Array2::from_shape_vec((elements, nodes), values).expect("a field has a value at each point"))
    }

    fn solve(&self, at: &[(&str, f64)]) -> Result<(Vec<f64>, Solution)> {
        let values = resolve(&self.ranges, at)?;
        let solution =
            self.system.solve(&values).ok_or_else(|| no_bound(&describe(&self.ranges, &values)))?;
        Ok((values, solution))
    }

    /// The constants that may vary, in the order of `reduce.parameters`.
    pub fn parameters(&self) -> &[ParameterRange] {
        &self.ranges
    }

    /// The case's linear monitors, in its order.
    pub fn monitor_names(&self) -> Vec<String> {
        self.system.outputs.iter().map(|output| output.name.clone()).collect()
    }

    /// Where the nodes are, as `[axis][element][node]`.
    pub fn coordinates(&self) -> ArrayView3<'_, f64> {
        self.coordinates.view()
    }

    /// The number of functions in the basis.
    pub fn size(&self) -> usize {
        self.system.size()
    }

    /// The largest relative bound among the samples that the basis was trained on: what
    /// `reduce.tolerance` applies to.
    pub fn training_bound(&self) -> f64 {
        self.training_bound
    }
}

fn no_bound(parameters: &str) -> Error {
    let message = format!(
        "with {parameters}, the coefficients cannot be shown to be finite and positive, so the error has no bound"
    );
    InputError::new(message)
        .key("reduce.parameters")
        .help("narrow the ranges to leave these values out")
        .into()
}

impl std::fmt::Debug for ReducedModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("ReducedModel");
        fields.field("parameters", &self.ranges).field("size", &self.size()).finish_non_exhaustive()
    }
}
