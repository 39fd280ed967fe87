//! The barrier lemma as a part of a proof.

use iolb_algebra::Formula;
use iolb_poly::graph::FamilyId;
use iolb_poly::isl::{Result, Set};
use itertools::Itertools;

use super::cone::Reach;
use crate::explanation::Explanation;
use crate::part::Lemma;

pub struct Barrier {
    pub results: FamilyId,
    /// The results that count. Each depends on the source of every one in its batch.
    pub ends: Set,
    pub count: Formula,
    pub batches: Formula,
    pub reach: Reach,
}

impl Lemma for Barrier {
    fn rule(&self) -> &'static str {
        "barrier"
    }

    /// Just before the first result of a batch is computed, every path of the batch has its start
    /// done and its end not. Each then has a live value, and all but S of those are reloaded.
    fn reloads(&self) -> Formula {
        &self.count - Formula::cache() * &self.batches
    }

    fn main_term(&self) -> Formula {
        self.count.clone()
    }

    fn argue(&self, text: &mut Explanation) -> Result<()> {
        let graph = text.graph;
        let axes = &graph.family(self.results).axes;
        let batches = match &self.reach.batch_axes[..] {
            [] => "one batch".to_owned(),
            some => {
                let names = some.iter().map(|&axis| &axes[axis]).join(", ");
                format!("{} batches, by {names}", text.show(&self.batches))
            }
        };
        let results = text.counted(self.results, &self.ends, &self.count)?;
        text.say("results", format!("{results}, in {batches}"));
        let paths = format!(
            "each ends a path of its own that starts in {} ({})",
            text.family(self.reach.sources),
            self.reach.paths.text(graph),
        );
        let moment = "through recurrences along two axes, each result depends on the start of every \
                      path of its batch; so just before the first is computed, each path holds a \
                      live value, and all but S of these are loaded again";
        text.say("paths", paths);
        text.say("cache", moment);
        Ok(())
    }
}
