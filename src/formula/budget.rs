//! Limits on the depth and size of formulas once constants and derivatives are written out.
//! They keep every recursive walk within the stack, and reading linear in the size of a file.

use super::{Expr, Node, Symbol};
use std::collections::HashMap;

/// The longest chain of operations, each of which needs the one before.
const MAX_DEPTH: usize = 500;

/// The most operations in all the formulas of a case.
const MAX_OPERATIONS: usize = 200_000;

#[derive(Default)]
pub(super) struct Budget {
    /// The depth of each node seen so far. Holding the node keeps its address from being reused.
    depths: HashMap<*const Node<Symbol>, (usize, Expr<Symbol>)>,
    spent: usize,
}

impl Budget {
    /// Pays for the nodes of `expr` that are new, or says which limit it is past.
    pub fn admit(&mut self, expr: &Expr<Symbol>) -> Result<(), String> {
        self.depth(expr, MAX_DEPTH).map(drop)
    }

    pub fn spend(&mut self, operations: usize) -> Result<(), String> {
        self.spent += operations;
        if self.spent > MAX_OPERATIONS {
            return Err(format!("written out, the formulas have more than {MAX_OPERATIONS} operations"));
        }
        Ok(())
    }

    fn depth(&mut self, expr: &Expr<Symbol>, room: usize) -> Result<usize, String> {
        let too_deep = || format!("written out, the formula is more than {MAX_DEPTH} operations deep");
        if let Some(&(depth, _)) = self.depths.get(&expr.identity()) {
            return if depth <= room { Ok(depth) } else { Err(too_deep()) };
        }
        let room = room.checked_sub(1).ok_or_else(too_deep)?;
        let depth = 1 + match expr.node() {
            Node::Number(_) | Node::Leaf(_) => 0,
            Node::Unary(_, a) => self.depth(a, room)?,
            Node::Binary(_, a, b) => self.depth(a, room)?.max(self.depth(b, room)?),
            Node::Select(test, a, b) => {
                self.depth(test, room)?.max(self.depth(a, room)?).max(self.depth(b, room)?)
            }
        };
        self.spend(1)?;
        self.depths.insert(expr.identity(), (depth, expr.clone()));
        Ok(depth)
    }
}
