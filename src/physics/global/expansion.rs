//! One component in the modes of every axis, with the data of its boundaries.

use super::lagged;
use super::transforms::Block;
use crate::backend::{Extent, Field, Line, Plan, Term, Width};
use crate::basis::{Axis, Method};
use crate::case::{GlobalGrid, SpectralViscosity};
use crate::formula::{AXIS_NAMES, Expr, Symbol};
use crate::physics::formulas::is_field;
use crate::physics::{Context, Place};
use crate::solve::Workspace;
use crate::space::lattice::{End, Modes, Pencil, Sizes};
use crate::{InputError, Result};
use std::rc::Rc;

/// What decides the modes of a component.
#[derive(Clone, PartialEq)]
pub(super) struct Setting {
    /// For each axis; a periodic one's are idle.
    pub ends: Vec<[End; 2]>,
    pub diffuses: bool,
    /// Whether it is part of a flow, which has no wave without a slope.
    pub is_flow: bool,
    /// Whether it takes Galerkin's method, whatever the axes say.
    pub is_weak: bool,
}

/// The modes of all axes, which components of one setting share.
pub(super) struct Spectrum {
    pub setting: Setting,
    pub modes: Vec<Modes>,
    pub sizes: Sizes,
    /// Minus the Laplacian of each mode.
    pub eigenvalues: Field,
    /// The rate at which a spectral viscosity damps it.
    pub damping: Term,
}

pub(super) fn modes_of(axis: &Axis, index: usize, pencil: Option<Pencil>) -> Result<Modes> {
    pencil.and_then(|pencil| Modes::of_pencil(axis, &pencil)).ok_or_else(|| {
        let error = InputError::new("rounding spoils the modes of this axis");
        error
            .key(format!("grid.{}", AXIS_NAMES[index]))
            .help("give it fewer points, or `method = \"galerkin\"`")
            .into()
    })
}

/// A new array of modes, whose entries `join` one of the `parts` of each axis.
pub(super) fn upload_outer(
    workspace: &mut Workspace,
    parts: &[impl AsRef<[f64]>],
    join: fn(f64, f64) -> f64,
) -> Result<Field> {
    let values = Sizes::outer(parts, join);
    workspace.upload(Extent::list(values.len()), Width::Full, &values)
}

impl Spectrum {
    /// One of those that are `known` already, or else a new one.
    pub fn shared(
        known: &mut Vec<Rc<Self>>,
        workspace: &mut Workspace,
        grid: &GlobalGrid,
        setting: Setting,
    ) -> Result<Rc<Self>> {
        if let Some(same) = known.iter().find(|known| known.setting == setting) {
            return Ok(Rc::clone(same));
        }
        let along = |(index, (axis, &ends)): (usize, (&Axis, &[End; 2]))| match axis.basis.has_waves() {
            true if grid.dealias => Ok(Modes::of_waves(axis, (axis.period() - 1) / 3)),
            true => Ok(Modes::of_waves(axis, (axis.period() - usize::from(setting.is_flow)) / 2)),
            false if !setting.diffuses && axis.basis.is_polynomial() => {
                Ok(Modes::of_points(axis, ends.map(|end| end == End::Value)))
            }
            false => {
                let method = if setting.is_weak { Method::Galerkin } else { axis.method };
                modes_of(axis, index, Pencil::new(&Axis { method, ..*axis }, ends))
            }
        };
        let modes = grid.axes.iter().zip(&setting.ends).enumerate().map(along).collect::<Result<Vec<_>>>()?;
        let mut damping = Term::from(0.0);
        if let Some(viscosity) = grid.spectral_viscosity {
            let rates = |(axis, modes): (&Axis, &Modes)| {
                damping_rates(viscosity, &modes.eigenvalues, axis.basis.has_waves())
            };
            damping =
                upload_outer(workspace, &Vec::from_iter(grid.axes.iter().zip(&modes).map(rates)), |a, b| {
                    a + b
                })?
                .term();
        }
        let eigenvalues = upload_outer(
            workspace,
            &Vec::from_iter(modes.iter().map(|modes| &modes.eigenvalues)),
            |a, b| a + b,
        )?;
        let sizes = Sizes::of(modes.iter().map(|modes| modes.eigenvalues.len()));
        known.push(Rc::new(Self { setting, modes, sizes, eigenvalues, damping }));
        Ok(Rc::clone(&known[known.len() - 1]))
    }

    pub fn field(&self, workspace: &mut Workspace) -> Result<Field> {
        Ok(Block::new(workspace, self.sizes)?.field)
    }

    pub fn block(&self, field: Field) -> Block {
        Block { field, sizes: self.sizes }
    }

    pub fn largest_eigenvalue(&self) -> f64 {
        self.modes.iter().map(|modes| modes.eigenvalues.iter().copied().fold(0.0, f64::max)).sum()
    }

    /// Takes `input` to the modes of some `axes`.
    pub fn record_modes_along(
        &self,
        workspace: &mut Workspace,
        plan: &mut Plan,
        input: Block,
        axes: impl Iterator<Item = usize>,
        output: Option<Field>,
    ) -> Result<Block> {
        let maps = axes.map(|axis| (axis, &self.modes[axis].to_modes));
        plan.scoped("to modes", |plan| input.record_maps(workspace, plan, maps, output))
    }

    pub fn record_modes(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        nodal: Field,
        modal: Field,
    ) -> Result<()> {
        let input = context.block(nodal);
        self.record_modes_along(&mut context.workspace, plan, input, 0..self.modes.len(), Some(modal))
            .map(drop)
    }
}

/// It rises smoothly from the cut-off to its whole strength at the highest wave (Maday and Tadmor 1989).
fn damping_rates(viscosity: SpectralViscosity, eigenvalues: &[f64], has_waves: bool) -> Vec<f64> {
    let highest = eigenvalues.iter().copied().fold(0.0, f64::max).sqrt();
    let rate = |&square: &f64| match square.sqrt() / highest {
        part if has_waves && part > viscosity.cutoff => {
            viscosity.strength * square * libm::exp(-((1.0 - part) / (part - viscosity.cutoff)).powi(2))
        }
        _ => 0.0,
    };
    eigenvalues.iter().map(rate).collect()
}

/// What one side gives, unless that is zero.
struct Datum {
    axis: usize,
    expr: Expr<Symbol>,
    place: Place,
    values: Block,
    /// Those in the modes of the axes before its own.
    half: Block,
    forcing: Option<Line>,
    lift: Option<Line>,
    /// The part of its fall that the modes lack, a field for that, and the map that picks out the side.
    transfer: Option<(Expr<Symbol>, Field, Line)>,
}

/// The formula of a side's datum, and how much faster that falls as the component rises than its modes allow for.
pub(super) struct Given {
    pub datum: Expr<Symbol>,
    pub transfer: Expr<Symbol>,
}

impl From<Expr<Symbol>> for Given {
    fn from(datum: Expr<Symbol>) -> Self {
        Self { datum, transfer: 0.0.into() }
    }
}

pub(super) struct Expansion {
    pub spectrum: Rc<Spectrum>,
    data: Vec<Datum>,
    /// What the data add to the Laplacian of the modes, if anything.
    forcing: Option<Field>,
}

impl Expansion {
    /// `data` has an entry for each side.
    pub fn new(context: &mut Context, spectrum: Rc<Spectrum>, data: Vec<Given>) -> Result<Self> {
        let (lattice, mut given) = (context.grid(), vec![]);
        for ((axis, end), Given { datum: expr, transfer }) in lattice.sides().into_iter().zip(data) {
            let column =
                |entries: &Vec<f64>| (!entries.is_empty()).then(|| Line::column(entries.iter().copied()));
            let (forcing, lift) =
                (column(&spectrum.modes[axis].forcing[end]), column(&spectrum.modes[axis].lift[end]));
            if expr.is_zero() || forcing.is_none() && lift.is_none() {
                continue;
            }
            let face = lattice.sizes.with(axis, 1);
            let half = (0..axis).fold(face, |sizes, before| sizes.with(before, spectrum.sizes.0[before]));
            let (values, half) =
                (Block::new(&mut context.workspace, face)?, Block::new(&mut context.workspace, half)?);
            let points = lattice.sizes.0[axis];
            let pick = Line::sparse(points, [[(end * (points - 1), 1.0)]]);
            let field =
                (!transfer.is_zero()).then(|| Block::new(&mut context.workspace, face)).transpose()?;
            given.push(Datum {
                transfer: field.map(|block| (transfer, block.field, pick)),
                axis,
                expr,
                place: Place::sides(&lattice, &[(axis, end)]),
                values,
                half,
                forcing,
                lift,
            });
        }
        let is_forced = given.iter().any(|datum| datum.forcing.is_some());
        let forcing = is_forced.then(|| spectrum.field(&mut context.workspace)).transpose()?;
        Ok(Self { spectrum, data: given, forcing })
    }

    pub fn forcing(&self) -> Term {
        self.forcing.map_or(0.0.into(), Field::term)
    }

    pub fn uses_fields(&self) -> bool {
        self.data.iter().any(|datum| datum.expr.uses(is_field))
    }

    /// Works out the data, this part of the step before its end.
    pub fn record_data(&self, context: &mut Context, plan: &mut Plan, lag: f64) -> Result<()> {
        let (spectrum, mut is_begun) = (&self.spectrum, false);
        for Datum { axis, expr, place, values, half, forcing, .. } in &self.data {
            let value = context.bind(plan, place, &lagged(expr, lag))?;
            plan.assign("boundary", values.field, value);
            spectrum.record_modes_along(&mut context.workspace, plan, *values, 0..*axis, Some(half.field))?;
            if let (Some(line), Some(total)) = (forcing, self.forcing) {
                let modal = spectrum.record_modes_along(
                    &mut context.workspace,
                    plan,
                    *half,
                    axis + 1..spectrum.modes.len(),
                    None,
                )?;
                modal.record_line(plan, *axis, line, total, std::mem::replace(&mut is_begun, true));
            }
        }
        Ok(())
    }

    pub fn has_transfer(&self) -> bool {
        self.data.iter().any(|datum| datum.transfer.is_some())
    }

    /// Brings up to date what [`Self::record_losses`] needs, at the step's end.
    pub fn record_transfers(&self, context: &mut Context, plan: &mut Plan) -> Result<()> {
        for Datum { place, transfer, .. } in &self.data {
            if let Some((expr, field, _)) = transfer {
                let value = context.bind(plan, place, expr)?;
                plan.assign("transfer", *field, value);
            }
        }
        Ok(())
    }

    /// Adds to `modal` so many times the forcing that is lost if the component rises by `rise`.
    pub fn record_losses(
        &self,
        context: &mut Context,
        plan: &mut Plan,
        [rise, modal]: [Field; 2],
        factor: &Term,
    ) -> Result<()> {
        for Datum { axis, values, forcing, transfer, .. } in &self.data {
            let (Some((_, transfer, pick)), Some(forcing)) = (transfer, forcing) else { continue };
            context.block(rise).record_line(plan, *axis, pick, values.field, false);
            plan.assign("loss", values.field, factor * *transfer * values.field);
            let others = (0..self.spectrum.modes.len()).filter(|other| other != axis);
            let side =
                self.spectrum.record_modes_along(&mut context.workspace, plan, *values, others, None)?;
            side.record_line(plan, *axis, forcing, modal, true);
        }
        Ok(())
    }

    /// Unless it is `with_data`, this is as if they were zero.
    pub fn record_nodes(
        &self,
        workspace: &mut Workspace,
        plan: &mut Plan,
        [modal, nodal]: [Field; 2],
        with_data: bool,
    ) -> Result<()> {
        plan.scoped("to points", |plan| {
            let mut block = self.spectrum.block(modal);
            for (axis, modes) in self.spectrum.modes.iter().enumerate().rev() {
                block = block.record_maps(
                    workspace,
                    plan,
                    [(axis, &modes.to_nodes)],
                    (axis == 0).then_some(nodal),
                )?;
                for datum in self.data.iter().filter(|datum| with_data && datum.axis == axis) {
                    datum
                        .lift
                        .iter()
                        .for_each(|lift| datum.half.record_line(plan, axis, lift, block.field, true));
                }
            }
            Ok(())
        })
    }
}
