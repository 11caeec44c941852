//! Takes an array through maps along its axes.

use crate::Result;
use crate::backend::{Along, Extent, Field, Line, Plan, Width};
use crate::solve::Workspace;
use crate::space::lattice::{Chain, Sizes};

/// One component, and the array that it stands for.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub field: Field,
    pub sizes: Sizes,
}

impl Block {
    pub fn new(workspace: &mut Workspace, sizes: Sizes) -> Result<Self> {
        Ok(Self { field: workspace.allocate(Extent::list(sizes.count()).shape(1, Width::Full))?, sizes })
    }

    /// With no `output`, the result is in a temporary, which lasts until the next maps of another array.
    pub fn record_maps<'a>(
        mut self,
        workspace: &mut Workspace,
        plan: &mut Plan,
        maps: impl IntoIterator<Item = (usize, &'a Chain)>,
        output: Option<Field>,
    ) -> Result<Self> {
        let lines: Vec<_> =
            maps.into_iter().flat_map(|(axis, chain)| chain.0.iter().map(move |line| (axis, line))).collect();
        for (index, &(axis, line)) in lines.iter().enumerate() {
            let sizes = self.sizes.with(axis, line.lengths()[1]);
            let field = match output.filter(|_| index + 1 == lines.len()) {
                Some(output) => output,
                None => {
                    let [first, second] =
                        workspace.temporaries(Extent::list(sizes.count()).shape(1, Width::Full), 0)?;
                    if first == self.field { second } else { first }
                }
            };
            self.record_line(plan, axis, line, field, false);
            self = Self { field, sizes };
        }
        if let Some(output) = output.filter(|_| lines.is_empty()) {
            plan.assign("copy", output, self.field);
            self.field = output;
        }
        Ok(self)
    }

    /// One map, whose result may `accumulate` in the output.
    pub fn record_line(self, plan: &mut Plan, axis: usize, line: &Line, output: Field, accumulate: bool) {
        let name = match line {
            Line::Dense(_) => "dense lines",
            Line::Sparse { .. } => "sparse lines",
            Line::ToWaves { .. } | Line::ToPoints { .. } => "FFT",
        };
        plan.launch(
            name,
            Along {
                line: line.clone(),
                stride: self.sizes.stride(axis),
                input: self.field,
                output,
                accumulate,
            },
        );
    }
}
