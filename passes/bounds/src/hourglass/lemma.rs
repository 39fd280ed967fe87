//! The hourglass lemma as a part of a proof.

use iolb_algebra::Formula;
use iolb_poly::graph::{FamilyId, Graph};
use iolb_poly::isl::Result;

use super::slabs::Slabs;
use crate::hinge::claim::Claims;
use crate::hinge::words;
use crate::part::Lemma;
use crate::proof::Step;

pub struct Hourglass {
    pub claims: Claims,
    pub slabs: Slabs,
    /// The operand that the lines share, and its producer.
    pub shared: (String, FamilyId),
    /// The number of points.
    pub volume: Formula,
    /// The size of the smallest slab.
    pub width: Formula,
    pub sources: Formula,
}

impl Hourglass {
    /// The events of one segment, T = S + 2w.
    fn segment(&self) -> Formula {
        Formula::cache() + Formula::from(2) * &self.width
    }
}

impl Lemma for Hourglass {
    fn rule(&self) -> &'static str {
        "hourglass"
    }

    /// A segment of T = S + 2w events computes at most T²/w points, so there are at least
    /// w·|D|/T − T events. Each is a reload, but for one of each source.
    fn reloads(&self) -> Formula {
        self.main_term() - self.segment() - &self.sources
    }

    fn main_term(&self) -> Formula {
        &self.width * &self.volume / self.segment()
    }

    fn explain(&self, graph: &Graph) -> Result<Vec<Step>> {
        let show = |formula: &Formula| formula.display(&graph.size_names);
        let Self { claims, slabs, .. } = self;
        let points = format!(
            "D is {}, at {} with {}; |D| = {}",
            words::family(graph, claims.reader),
            words::instance(graph, claims.reader),
            graph.set_text(claims.reader, &slabs.points)?,
            show(&self.volume),
        );
        let slab = format!(
            "a slab is a run along {} of at least w = {} points, which all wait for one instance of \
             {} ({}); the next such instance depends on them all ({}), so each slab of a line \
             depends on the whole slab before it",
            graph.family(claims.reader).axes[slabs.axis],
            show(&self.width),
            words::family(graph, claims.hinge),
            words::route(graph, &claims.wait),
            words::route(graph, &claims.early),
        );
        let operands = format!(
            "each point continues a thread from the slab before ({}), and reads {} from {}, a \
             different value for each point of a line",
            words::route(graph, &claims.late),
            self.shared.0,
            words::family(graph, self.shared.1),
        );
        let segment = format!(
            "T = S + 2*w = {} loads give a segment a threads and b shared values, with \
             a + b <= S + T; in each line it computes whole slabs but for its first and last, so \
             at most U = 2*a + a*b/w <= T**2/w points",
            show(&self.segment()),
        );
        let reloads = format!(
            "T*(|D|/U - 1), less the {} shared values and starts of threads, which need not be \
             loaded the first time",
            show(&self.sources),
        );
        Ok(vec![
            Step::new("statements", points),
            Step::new("slabs", slab),
            Step::new("operands", operands),
            Step::new("segment", segment),
            Step::new("count", reloads),
        ])
    }
}
