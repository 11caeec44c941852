//! Coefficients, each of which is one formula or a table with one for each region.

use super::boundary::{DEFAULT, no_region};
use crate::Result;
use crate::case::Formula;
use crate::case::entry::{Entry, Uses, listed, shown};
use crate::formula::{Expr, Symbol};
use crate::mesh::Mesh;

/// Reads the coefficients of an equation that holds in some regions of a mesh.
pub struct Coefficients<'a> {
    pub mesh: &'a Mesh,
    pub regions: Vec<usize>,
}

impl<'a> Coefficients<'a> {
    pub fn everywhere(mesh: &'a Mesh) -> Self {
        Self { mesh, regions: (0..mesh.region_names().len()).collect() }
    }

    /// One that every region needs.
    pub fn read(&self, entry: &Entry, read: impl Fn(&Entry) -> Result<Formula>) -> Result<Formula> {
        let parts = self.by_region(entry, None, |entry| Ok(vec![read(entry)?]))?;
        Ok(parts.into_iter().next().expect("one formula was read"))
    }

    /// One that is zero wherever it is left out.
    pub fn or_zero(&self, entry: &Entry, uses: Uses) -> Result<Formula> {
        let zero = vec![entry.number_formula(0.0)];
        Ok(self.by_region(entry, Some(zero), |entry| Ok(vec![entry.formula(uses)?]))?.swap_remove(0))
    }

    /// A vector of so many components, likewise.
    pub fn vector_or_zero(&self, entry: &Entry, count: usize, uses: Uses) -> Result<Vec<Formula>> {
        let zero = vec![entry.number_formula(0.0); count];
        self.by_region(entry, Some(zero), |entry| entry.components(count, |item| self.or_zero(item, uses)))
    }

    fn by_region(
        &self,
        entry: &Entry,
        missing: Option<Vec<Formula>>,
        read: impl Fn(&Entry) -> Result<Vec<Formula>>,
    ) -> Result<Vec<Formula>> {
        if !entry.is_table() {
            return missing.filter(|_| !entry.is_given()).map_or_else(|| read(entry), Ok);
        }
        let names = self.mesh.region_names();
        if let Some(unknown) = entry
            .children()?
            .iter()
            .find(|child| child.name != DEFAULT && !names.iter().any(|name| name == child.name))
        {
            let (message, help) = no_region(unknown.name, self.mesh);
            return Err(unknown.misnamed(message, help));
        }
        let default = entry.child(DEFAULT).optional(&read)?.or(missing);
        let mut joined: Option<Vec<Formula>> = None;
        for &region in &self.regions {
            let Some(own) = entry.child(&names[region]).optional(&read)?.or(default.clone()) else {
                let lacking = self
                    .regions
                    .iter()
                    .map(|&region| names[region].as_str())
                    .filter(|name| !entry.child(name).is_given());
                let help = format!("give every region one, or cover the rest with `{DEFAULT}`");
                return Err(entry.error(format!("there is no value for {}", listed(lacking)), help));
            };
            joined = Some(match joined {
                None => own,
                Some(others) => {
                    let choose = |(own, other): (Formula, Formula)| Formula {
                        expr: Expr::leaf(Symbol::Region(region)).select(own.expr, other.expr),
                        key: entry.key.clone(),
                    };
                    own.into_iter().zip(others).map(choose).collect()
                }
            });
        }
        Ok(joined.expect("an equation has a region"))
    }
}

/// The sign of a coefficient that varies is known only once it is evaluated.
pub fn not_negative(entry: &Entry, uses: Uses) -> Result<Formula> {
    let formula = entry.formula(uses)?;
    match entry.scope.constant(&formula.expr) {
        Some(value) if value < 0.0 => {
            Err(entry.error(format!("must not be negative, but is {}", shown(value)), "check its sign"))
        }
        _ => Ok(formula),
    }
}

pub fn positive(entry: &Entry) -> Result<Formula> {
    let formula = entry.formula(Uses::Fields)?;
    if entry.scope.constant(&formula.expr).is_some() {
        entry.positive()?;
    }
    Ok(formula)
}
