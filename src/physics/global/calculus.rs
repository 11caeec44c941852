//! What formulas need of a global grid: derivatives, values between its points, and the pressure.

use super::transforms::Block;
use crate::Result;
use crate::backend::{Field, Multiply, Plan, Sparse, Width};
use crate::formula::Variable;
use crate::physics::{Context, Place};
use crate::solve::Workspace;
use crate::space::lattice::{Chain, Lattice, Sizes, derivative};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub(in crate::physics) struct Global {
    pub lattice: Arc<Lattice>,
    /// Of each point in an integral.
    pub weights: Field,
    /// Works out the pressure, which no step needs, from the fields as they stand.
    pub pressure: Plan,
    /// By axis, order, and whether it is of a slope.
    derivatives: HashMap<(usize, usize, bool), Chain>,
    /// While derivatives are shared, those that are up to date.
    fresh: Option<HashSet<(Variable, Vec<usize>)>>,
}

impl Global {
    pub fn new(workspace: &mut Workspace, lattice: Arc<Lattice>, volume: &Place) -> Result<Self> {
        let weights =
            workspace.upload(volume.extent(), Width::Full, &Sizes::outer(&lattice.weights, |a, b| a * b))?;
        Ok(Self { lattice, weights, pressure: Plan::new(), derivatives: HashMap::new(), fresh: None })
    }
}

fn order(derivatives: &[usize], axis: usize) -> usize {
    derivatives.iter().filter(|&&along| along == axis).count()
}

impl Context {
    fn global(&mut self) -> &mut Global {
        self.global.as_mut().expect("the case is on a grid")
    }

    pub(super) fn grid(&mut self) -> Arc<Lattice> {
        Arc::clone(&self.global().lattice)
    }

    pub(super) fn block(&mut self, field: Field) -> Block {
        Block { field, sizes: self.global().lattice.sizes }
    }

    /// Lets the formulas that `body` binds share their derivatives. No field may change meanwhile.
    pub fn sharing_derivatives<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let Some(global) = self.global.as_mut().filter(|global| global.fresh.is_none()) else {
            return body(self);
        };
        global.fresh = Some(HashSet::new());
        let result = body(self);
        self.global().fresh = None;
        result
    }

    /// Differentiates along each of `derivatives`. See [`crate::basis::Axis::interpolation`] for `is_slope`.
    pub(super) fn record_derivative(
        &mut self,
        plan: &mut Plan,
        [input, output]: [Field; 2],
        derivatives: &[usize],
        is_slope: bool,
    ) -> Result<()> {
        let Global { lattice, derivatives: known, .. } = self.global();
        let mut chains = vec![];
        for (index, axis) in
            lattice.axes.iter().enumerate().filter(|&(index, _)| derivatives.contains(&index))
        {
            let order = order(derivatives, index);
            chains.push((
                index,
                known
                    .entry((index, order, is_slope))
                    .or_insert_with(|| derivative(axis, order, is_slope))
                    .clone(),
            ));
        }
        let maps = chains.iter().map(|(axis, chain)| (*axis, chain));
        plan.scoped("derivative", |plan| {
            self.block(input).record_maps(&mut self.workspace, plan, maps, Some(output)).map(drop)
        })
    }

    /// A field that holds a variable, or a derivative of it.
    pub(in crate::physics) fn on_grid(
        &mut self,
        plan: &mut Plan,
        variable: Variable,
        derivatives: &[usize],
    ) -> Result<Field> {
        let mut key = (variable, derivatives.to_vec());
        key.1.sort_unstable();
        let is_stale = self.global().fresh.as_mut().is_none_or(|fresh| fresh.insert(key.clone()));
        if derivatives.is_empty() {
            if variable == Variable::Pressure && is_stale {
                plan.append(self.global().pressure.clone());
            }
            return Ok(self.variable(variable).0);
        }
        let output = self.arrays.derivatives.get(&key).copied().map_or_else(|| self.field(1), Ok)?;
        self.arrays.derivatives.insert(key, output);
        if is_stale {
            let input = self.on_grid(plan, variable, &[])?;
            self.record_derivative(plan, [input, output], derivatives, false)?;
        }
        Ok(output)
    }

    /// The values of `field`, which has had these `derivatives` taken, at a place between the points.
    ///
    /// Every point has a say in each value. So the axes along which the place does not move go first, which
    /// leaves little for the others.
    pub(in crate::physics) fn record_between(
        &mut self,
        plan: &mut Plan,
        place: &Place,
        field: Field,
        derivatives: &[usize],
    ) -> Result<Field> {
        let (lattice, count) = (self.grid(), place.extent().points());
        let (mut cuts, mut moving): (Vec<(usize, Chain)>, _) = (vec![], vec![]);
        for (index, axis) in lattice.axes.iter().enumerate() {
            let at: Vec<f64> = (0..count).map(|sample| place.sample(sample).position[index]).collect();
            let is_slope = order(derivatives, index) % 2 == 1;
            match at.iter().all(|&x| x == at[0]) {
                true => cuts.push((index, axis.interpolation(&at[..1], is_slope).into())),
                false => moving.push(axis.interpolation(&at, is_slope)),
            }
        }
        let cuts = cuts.iter().map(|(axis, chain)| (*axis, chain));
        let input = self.block(field).record_maps(&mut self.workspace, plan, cuts, None)?.field;
        let row = |sample: usize| {
            let parts: Vec<Vec<f64>> =
                moving.iter().map(|weights| weights.row(sample).to_vec()).chain([vec![1.0]]).collect();
            Sizes::outer(&parts, |a, b| a * b).into_iter().enumerate()
        };
        let (matrix, output) = (
            (0..count).map(row).collect::<Sparse>(),
            self.workspace.allocate(place.extent().shape(1, Width::Full))?,
        );
        plan.launch("interpolate", Multiply { matrix: Arc::new(matrix), input, output, accumulate: false });
        Ok(output)
    }
}
