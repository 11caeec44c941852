//! The exponential filter.

use crate::Result;
use crate::backend::{Field, Line, Plan};
use crate::basis::Axis;
use crate::case::ExponentialFilter;
use crate::physics::Context;
use crate::physics::filter::damping_matrix;
use crate::space::lattice::{Chain, Modes};

/// It leaves a bounded axis of differences alone, which has no modes of its own.
pub(in crate::physics) fn record_filter(
    context: &mut Context,
    plan: &mut Plan,
    filter: ExponentialFilter,
    fields: &[Field],
) -> Result<()> {
    let kept = |part: f64| libm::exp(-filter.alpha * libm::pow(part, filter.power));
    let along = |(index, axis): (usize, &Axis)| {
        if axis.basis.is_polynomial() {
            let kept =
                |degree: usize| if degree < 2 { 1.0 } else { kept(degree as f64 / axis.cells() as f64) };
            return Some((index, damping_matrix(&axis.reference(), kept).into()));
        }
        let modes = axis.basis.has_waves().then(|| Modes::of_waves(axis, axis.period() / 2))?;
        let highest = modes.eigenvalues.iter().copied().fold(0.0, f64::max);
        let factors = modes
            .eigenvalues
            .iter()
            .enumerate()
            .map(|(mode, square)| [(mode, kept((square / highest).sqrt()))]);
        let damping = Line::sparse(modes.eigenvalues.len(), factors);
        Some((index, Chain::new(modes.to_modes.0.into_iter().chain([damping]).chain(modes.to_nodes.0))))
    };
    let (chains, filtered): (Vec<(usize, Chain)>, _) =
        (context.grid().axes.iter().enumerate().filter_map(along).collect(), context.field(1)?);
    plan.scoped("filter", |plan| {
        for field in fields.iter().flat_map(|field| field.components()) {
            let maps = chains.iter().map(|(axis, chain)| (*axis, chain));
            context.block(field).record_maps(&mut context.workspace, plan, maps, Some(filtered))?;
            plan.assign("copy", field, filtered);
        }
        Ok(())
    })
}
