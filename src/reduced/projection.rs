//! Projects the terms of a case onto a basis that grows by one full solution at a time.

use super::coercivity::Coercivity;
use super::functionals;
use super::metric::{Metric, Orthonormal};
use super::nodes::{Nodes, Vector};
use super::programs::{Inverse, Multiplier};
use super::study::Study;
use super::system::{Output, OutputPart, Piece, Projected, System};
use super::terms::Terms;
use super::weights::{Weights, evaluate};
use crate::case::ScalarBoundary;
use crate::space::Space;
use crate::{Device, InputError, Precision, Result};
use std::sync::Arc;

/// A term worked out in `f64` is allowed an error of this part of its size.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A full solve stops once its residual has fallen by this, so it is allowed at least such an error.
const SOLVE_ACCURACY: f64 = 1e-13;

/// It is also allowed to be this many times as inexact as the worst that was measured.
const SOLVE_SPREAD: f64 = 4.0;

pub struct Projection {
    pub system: System,
    pub space: Arc<Space>,
    terms: Terms,
    metric: Metric,
    /// Assembled, in the order of the system's.
    loads: Vec<Vector>,
    /// The vector of each part of each output, likewise.
    functionals: Vec<Vector>,
    lifts: Vec<Vector>,
    basis: Orthonormal,
    /// They span the Riesz representers of the residual's pieces.
    representers: Orthonormal,
}

impl Projection {
    /// With the lifts, and no basis yet. The first of the `probes` gives the reference operator.
    pub fn new(study: &Study, probes: &[Vec<f64>], device: &Device) -> Result<Self> {
        let new_space = || Space::new(study.case.mesh(), study.case.order());
        let (multiplier, mut weights) = (Multiplier::new(new_space()?)?, Weights::default());
        let space = Arc::clone(multiplier.space());
        let terms = Terms::new(study, &space, &mut weights, probes)?;
        let monitors = functionals::all(study, &space, &mut weights);
        let weights = weights.tape();
        for (index, ranged) in study.settings.parameters.iter().enumerate() {
            if weights.leaves().all(|&used| used != index) {
                log::warn!("{}: nothing in the reduced model depends on `{}`", ranged.key, ranged.name);
            }
        }
        let probed: Vec<_> = probes.iter().map(|probe| evaluate(&weights, probe)).collect();
        let (coercivity, reference) = Coercivity::new(&terms, &probed);

        let is_fixed =
            |boundary: usize| matches!(study.scalar.boundaries[boundary], ScalarBoundary::Value(_));
        let fixed = space.touches(is_fixed);
        if !fixed.contains(&true) && reference.mass().iter().all(|&mass| mass == 0.0) {
            let error =
                InputError::new("nothing fixes its level throughout the ranges, so its error has no bound");
            let help = "give a boundary a value, or keep a transfer or the decay above zero";
            return Err(error.key(format!("scalar.{}", study.scalar.name)).help(help).into());
        }
        let inverse = Inverse::new(new_space()?, &reference, &is_fixed, device)?;
        let mut metric = Metric::new(Nodes::new(&space, &fixed), multiplier, inverse, reference);

        let (mut outputs, mut functionals) = (vec![], vec![]);
        for (name, own) in monitors {
            let mut parts = vec![];
            for (weight, functional) in own.0 {
                let vector = metric.nodes.assemble(&functional.vector);
                let values = vec![[functional.offset, functional.gross_offset]];
                parts.push(OutputPart { weight, norm: metric.norm(&vector)?, values });
                functionals.push(vector);
            }
            outputs.push(Output { name, parts });
        }
        let empty = |&weight: &usize| Projected { weight, entries: vec![] };
        let system = System {
            weights,
            vectors: 0,
            lifts: terms.given.0.iter().map(|(weight, _)| *weight).collect(),
            operators: terms.operators.0.iter().map(|(weight, _)| empty(weight)).collect(),
            loads: terms.loads.0.iter().map(|(weight, _)| empty(weight)).collect(),
            residual: vec![],
            coercivity,
            noise: SOLVE_ACCURACY,
            outputs,
        };
        let loads = terms.loads.0.iter().map(|(_, integrals)| metric.nodes.assemble(integrals)).collect();
        let (lifts, basis, representers) = Default::default();
        let mut projection =
            Self { system, space, terms, metric, loads, functionals, lifts, basis, representers };
        projection.add_data()?;
        Ok(projection)
    }

    /// Enters the loads and the lifts.
    fn add_data(&mut self) -> Result<()> {
        for (index, load) in self.loads.clone().iter().enumerate() {
            self.add_piece(self.system.loads[index].weight, None, load, load)?;
        }
        for index in 0..self.terms.given.0.len() {
            // A lift that is smooth leaves far less to cancel than one that drops to zero at the next node.
            let given = self.metric.nodes.pick(&self.terms.given.0[index].1);
            let dual = self.metric.dual(&given)?;
            let negligible = ROUNDING * self.metric.noise_norm(&dual);
            let lift = given - self.metric.represent(&dual, negligible)?;
            self.lifts.push(lift.clone());
            self.project(&lift)?;
        }
        Ok(())
    }

    /// Adds the full solution `field` at some `parameters`, and says whether it brought anything new.
    pub fn add_solution(&mut self, parameters: &[f64], field: &[f64], precision: Precision) -> Result<bool> {
        let (weights, field) = (evaluate(&self.system.weights, parameters), self.metric.nodes.pick(field));
        let mut inner = field.clone();
        self.system
            .lifts
            .iter()
            .zip(&self.lifts)
            .for_each(|(&own, lift)| inner.axpy(-weights[own], lift, 1.0));
        let inner = self.metric.nodes.masked(&inner);
        let is_new = self.basis.extend(&mut self.metric, inner, 0.0)?;
        if is_new {
            self.project(&self.basis.0[self.basis.0.len() - 1].clone())?;
        }

        // How inexact full solves are is measured, by their own residuals.
        let mut residual = -self.metric.apply(&self.terms.operator(&weights), &field)?;
        for (term, load) in self.system.loads.iter().zip(&self.loads) {
            residual.axpy(weights[term.weight], load, 1.0);
        }
        let error = self.metric.rough_norm(&residual)?;
        let gross = self.system.solve(parameters).map_or(0.0, |solution| solution.gross);
        let measured = if gross > 0.0 { error / gross } else { 0.0 };
        self.system.noise = self.system.noise.max(SOLVE_SPREAD * measured.max(precision.epsilon()));
        Ok(is_new)
    }

    /// Enters the newest `vector` in the system.
    fn project(&mut self, vector: &Vector) -> Result<()> {
        for index in 0..self.terms.operators.0.len() {
            let (weight, form) = &self.terms.operators.0[index];
            let (product, sizes) = (self.metric.apply(form, vector)?, self.metric.term_sizes(form, vector));
            let row = self.lifts.iter().chain(&self.basis.0).map(|other| other.dot(&product));
            self.system.operators[index].entries.extend(row);
            self.add_piece(*weight, Some(self.system.vectors), &product, &sizes)?;
        }
        self.system
            .loads
            .iter_mut()
            .zip(&self.loads)
            .for_each(|(term, load)| term.entries.push(load.dot(vector)));
        let parts = self.system.outputs.iter_mut().flat_map(|output| &mut output.parts);
        for (part, functional) in parts.zip(&self.functionals) {
            part.values.push([functional.dot(vector), functional.abs().dot(&vector.abs())]);
        }
        self.system.vectors += 1;
        Ok(())
    }

    /// Whatever the solves miss of the representer of `dual` is measured afterwards, and joins the bound.
    fn add_piece(
        &mut self,
        weight: usize,
        vector: Option<usize>,
        dual: &Vector,
        sizes: &Vector,
    ) -> Result<()> {
        let (metric, known) = (&mut self.metric, &mut self.representers);
        let (dual, noise) = (metric.nodes.masked(dual), metric.noise_norm(sizes));
        let negligible = ROUNDING * noise;
        let unknown = known.remainder(metric, &dual, &known.coordinates(&dual))?;
        let representer = metric.represent(&unknown, negligible)?;
        known.extend(metric, representer, negligible)?;

        let coordinates = known.coordinates(&dual);
        let missed = known.remainder(metric, &dual, &coordinates)?;
        let gross = noise + coordinates.iter().copied().fold(0.0, f64::hypot);
        self.system.residual.push(Piece {
            weight,
            vector,
            coordinates,
            defect: metric.rough_norm(&missed)?,
            gross,
        });
        Ok(())
    }

    /// Each vector, with a value at every point.
    pub fn fields(&self) -> Vec<Vec<f64>> {
        self.lifts.iter().chain(&self.basis.0).map(|vector| self.metric.nodes.spread(vector)).collect()
    }
}
