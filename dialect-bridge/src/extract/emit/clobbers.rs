//! Accesses that may not happen, or whose cell is not known.

use iolb_poly::model::{Clobber, Node, Region};
use itertools::Itertools;

use super::steps::Site;
use super::{Emitter, Holder};
use crate::extract::notes::Loss;
use crate::extract::trace::{Cell, Reach, StepId, StorageId};

impl Emitter<'_> {
    /// A register that is only maybe read needs no clobber: nothing but SSA orders its accesses.
    pub(super) fn may_access(&mut self, site: &Site, cell: &Cell, writes: bool) -> Option<Node> {
        let holder = Holder::Storage(cell.storage);
        if !writes && self.is_register(holder) {
            return None;
        }
        let subscript = |poly: &Option<_>| Some(self.exprs.expr(poly.as_ref()?, &site.lanes));
        let subscripts = cell.subscripts.iter().map(subscript).collect();
        let region = Region {
            buffer: self.buffer(holder),
            subscripts,
        };
        let (may_write, may_read) = [region].into_iter().partition(|_| writes);
        Some(Node::Clobber(Clobber {
            origin: site.origin,
            may_read,
            may_write,
        }))
    }

    pub(super) fn clobber(&mut self, site: &Site, reach: &Reach) -> Node {
        let mut regions = |ids: &[StorageId]| {
            let whole = |&id: &StorageId| Region {
                buffer: self.buffer(Holder::Storage(id)),
                subscripts: vec![None; self.trace[id].shape.len()],
            };
            ids.iter().sorted().dedup().map(whole).collect()
        };
        Node::Clobber(Clobber {
            origin: site.origin,
            may_read: regions(&reach.may_read),
            may_write: regions(&reach.may_write),
        })
    }

    pub(super) fn note_subscript(&mut self, step: StepId, cell: &Cell) {
        let loss = if cell.address.is_empty() {
            Loss::Subscript
        } else {
            Loss::DataSubscript
        };
        self.losses.push((self.trace[step].op, loss));
    }
}
