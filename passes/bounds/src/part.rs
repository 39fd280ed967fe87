//! What every rule produces: a bound on the loads of a known set of values.

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_algebra::{Assumptions, Formula, Point};
use iolb_poly::graph::{FamilyId, Graph, Vertices};
use iolb_poly::isl::Result;
use iolb_poly::model::OpId;
use itertools::Itertools;

use crate::cache::per_word;
use crate::explanation::Explanation;
use crate::proof::Step;
use crate::tuning::WORTHWHILE;
use crate::widths::Widths;

/// A lemma together with the facts, checked on the graph, that it is applied to.
pub trait Lemma {
    /// The name of the rule in reports.
    fn rule(&self) -> &'static str;

    /// In every game, the loads of [`Part::charged`] vertices, not counting the first load of each
    /// input, are at least this many. It holds for every `S >= 1`, wherever the part's assumptions
    /// do, and may be negative.
    ///
    /// The proof may assume of the cache only that it never holds more than `S` *charged* vertices.
    /// That makes it hold for any widths, and for any order of a free reduction.
    fn reloads(&self) -> Formula;

    /// Like [`Lemma::reloads`], where a charged vertex takes `words` of the cache, at least 1, and its
    /// load counts as so many. `None` if the lemma makes no use of that.
    fn weighted_reloads(&self, _words: &dyn Fn(FamilyId) -> i64) -> Option<Formula> {
        None
    }

    /// Whether it might prove much less if sums could be reordered. This only saves a search.
    fn may_need_order(&self) -> bool {
        true
    }

    /// [`Lemma::reloads`] without what it subtracts.
    fn main_term(&self) -> Formula;

    /// The main term before any tuning to one cache size.
    fn leading_term(&self) -> Formula {
        self.main_term()
    }

    /// Whether the partition rule can be skipped for the part's statements, as it would prove less.
    fn replaces_partition(&self) -> bool {
        false
    }

    /// The argument, for a reader who checks it by hand.
    fn argue(&self, text: &mut Explanation) -> Result<()>;

    /// The steps of [`Lemma::argue`].
    fn explain(&self, graph: &Graph) -> Result<Vec<Step>> {
        let steps = Vec::new();
        let mut text = Explanation { graph, steps };
        self.argue(&mut text)?;
        Ok(text.steps)
    }
}

/// A proved bound on the reloads of some vertices. Parts that charge disjoint vertices add up.
#[derive(Clone)]
pub struct Part {
    pub lemma: Rc<dyn Lemma>,
    /// With a cache of `S` words.
    pub reloads: Formula,
    /// The width of the narrowest charged vertex.
    pub bits: u32,
    /// How many of them a word may hold.
    pub per_word: i64,
    /// About the sizes alone, and true at the first guide.
    pub assumptions: Assumptions,
    /// The vertices whose loads it counts, or a superset: the paper's may-spill set.
    pub charged: Vertices,
    /// The statements whose edges the proof follows. The bound also holds for any piece of the
    /// program that has them all, with what they read from outside as its inputs.
    pub statements: BTreeSet<FamilyId>,
}

impl Part {
    pub fn new(
        lemma: impl Lemma + 'static,
        assumptions: Assumptions,
        charged: Vertices,
        statements: BTreeSet<FamilyId>,
    ) -> Self {
        let reloads = lemma.reloads();
        Self {
            lemma: Rc::new(lemma),
            reloads,
            bits: u8::BITS,
            per_word: 1,
            assumptions,
            charged,
            statements,
        }
    }

    /// The part, once the widths of its vertices are known.
    pub fn with_widths(mut self, widths: &Widths) -> Self {
        self.bits = widths.narrowest(&self.charged);
        self.per_word = per_word(self.bits, widths.word_bytes);
        self.reloads = self.in_words(self.reloads.clone());
        self
    }

    /// From a formula of the lemma to one for a cache of `S` words, in which values may be packed.
    pub fn in_words(&self, formula: Formula) -> Formula {
        match self.per_word {
            1 => formula,
            count => formula.at_cache(&(Formula::from(count) * Formula::cache())),
        }
    }

    pub fn main_term(&self) -> Formula {
        self.in_words(self.lemma.main_term())
    }

    pub fn leading_term(&self) -> Formula {
        self.in_words(self.lemma.leading_term())
    }

    /// The reloads in units of its narrowest vertex, of which the cache holds `S`, if some are wider.
    pub fn weighted_reloads(&self, widths: &Widths) -> Option<Formula> {
        let units = |id| i64::from(widths.of(id) / self.bits).max(1);
        let is_mixed = self.charged.iter().any(|(id, _)| units(id) > 1);
        is_mixed.then(|| self.lemma.weighted_reloads(&units))?
    }

    /// The nest that holds all its statements, if one does.
    pub fn nest(&self, graph: &Graph) -> Option<OpId> {
        self.statements
            .iter()
            .map(|&id| graph.family(id).nest())
            .all_equal_value()
            .ok()
            .flatten()
    }

    /// Whether it proves enough more than each of `known` to be kept beside them.
    pub fn improves_on(&self, known: &[Part], guide: &Point) -> bool {
        let most = known.iter().map(|p| p.worth(guide)).fold(0.0, f64::max);
        self.worth(guide) > WORTHWHILE * most
    }

    /// About how many reloads it proves at a guide, and 0 if none.
    pub fn worth(&self, guide: &Point) -> f64 {
        let value = self.reloads.approx(guide);
        if value.is_finite() {
            value.max(0.0)
        } else {
            0.0
        }
    }
}
