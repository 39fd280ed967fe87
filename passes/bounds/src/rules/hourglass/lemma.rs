//! The hourglass lemma as a part of a proof.

use iolb_algebra::Formula;
use iolb_poly::graph::FamilyId;
use iolb_poly::isl::Result;

use super::slabs::Slabs;
use crate::claims::claim::Claims;
use crate::explanation::Explanation;
use crate::part::Lemma;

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

    fn argue(&self, text: &mut Explanation) -> Result<()> {
        let (Self { claims, slabs, .. }, graph) = (self, text.graph);
        let points = format!(
            "D is {}, {}; |D| = {}",
            text.family(claims.reader),
            text.at(claims.reader, &slabs.points)?,
            text.show(&self.volume),
        );
        let slab = format!(
            "a slab is a run along {} of at least w = {} points, which all wait for one instance of \
             {} ({}); the next such instance depends on them all ({}), so each slab of a line \
             depends on the whole slab before it",
            graph.family(claims.reader).axes[slabs.axis],
            text.show(&self.width),
            text.family(claims.hinge),
            claims.routes.wait.text(graph),
            claims.routes.early.text(graph),
        );
        let operands = format!(
            "each point continues a thread from the slab before ({}), and reads {} from {}, a \
             different value for each point of a line",
            claims.routes.late.text(graph),
            self.shared.0,
            text.family(self.shared.1),
        );
        let segment = format!(
            "T = S + 2*w = {} loads give a segment a threads and b shared values, with \
             a + b <= S + T; in each line it computes whole slabs but for its first and last, so \
             at most U = 2*a + a*b/w <= T**2/w points",
            text.show(&self.segment()),
        );
        let reloads = format!(
            "T*(|D|/U - 1), less the {} shared values and starts of threads, which need not be \
             loaded the first time",
            text.show(&self.sources),
        );
        text.say("statements", points);
        text.say("slabs", slab);
        text.say("operands", operands);
        text.say("segment", segment);
        text.say("count", reloads);
        Ok(())
    }
}
