//! The crossing lemma as a part of a proof.

use iolb_algebra::{Assumptions, Formula};

use iolb_poly::graph::Vertices;
use iolb_poly::isl::Result;

use super::disjoint_paths::ProvedRungs;
use crate::explanation::Explanation;
use crate::part::{Lemma, Part};
use crate::search::Search;

pub struct Crossing {
    /// Sets of rungs between the same chains, each with the number that count. The runs of the
    /// first fix the moments.
    sets: Vec<(ProvedRungs, Formula)>,
    runs: Formula,
    /// The rungs of the other sets that the moment of a run may leave uncut.
    uncut: i64,
    assumptions: Assumptions,
    charged: Vertices,
}

impl Crossing {
    pub fn alone(search: &Search, proved: &ProvedRungs) -> Result<Part> {
        Self::new(search, proved).map(Self::into_part)
    }

    /// One bound for the sets that the moments of the first one cut, if there are several.
    pub fn together(search: &Search, sets: &[ProvedRungs]) -> Result<Option<Part>> {
        let [first, others @ ..] = sets else {
            return Ok(None);
        };
        let mut crossing = Self::new(search, first)?;

        for other in others {
            if !other.charged.is_disjoint(&crossing.charged)? {
                continue;
            }
            if let Some((middles, offset)) = first.beside(other)? {
                let rungs = search.count(&middles, &mut crossing.assumptions)?;
                crossing.charged.extend(&other.charged)?;
                crossing.sets.push((other.clone(), rungs));
                crossing.uncut += offset;
            }
        }
        Ok((crossing.sets.len() > 1).then(|| crossing.into_part()))
    }

    fn new(search: &Search, proved: &ProvedRungs) -> Result<Self> {
        let mut assumptions = Assumptions::default();
        let count = search.count(&proved.middles, &mut assumptions)?;
        Ok(Self {
            sets: vec![(proved.clone(), count)],
            runs: search.count(&proved.runs()?, &mut assumptions)?,
            uncut: 0,
            assumptions,
            charged: proved.charged.clone(),
        })
    }

    fn into_part(self) -> Part {
        let all = self.sets.iter().flat_map(|(set, _)| &set.statements);
        let statements = all.copied().collect();
        let (assumptions, charged) = (self.assumptions.clone(), self.charged.clone());
        Part::new(self, assumptions, charged, statements)
    }
}

impl Lemma for Crossing {
    fn rule(&self) -> &'static str {
        "crossing"
    }

    /// Each run has a moment at which exactly one end of each of its rungs is computed. Each rung
    /// then has a live value, and all but S of those are reloaded.
    fn reloads(&self) -> Formula {
        self.main_term() - (Formula::cache() + Formula::from(self.uncut)) * &self.runs
    }

    fn main_term(&self) -> Formula {
        self.sets.iter().map(|(_, rungs)| rungs).sum()
    }

    fn argue(&self, text: &mut Explanation) -> Result<()> {
        let graph = text.graph;
        let (first, second) = self.sets[0].0.rungs.ends();
        let chains = format!(
            "{} and {} are recurrences that run in opposite directions; there are {} such pairs",
            text.family(first),
            text.family(second),
            text.show(&self.runs),
        );
        text.say("chains", chains);
        for (ProvedRungs { rungs, middles, .. }, count) in &self.sets {
            let [first, second] = rungs.arms.each_ref().map(|arm| arm.route.text(graph));
            let paths = format!(
                "{} paths between them with no vertex in common, through {} {} ({first}; {second})",
                text.show(count),
                text.family(rungs.middle),
                text.at(rungs.middle, middles)?,
            );
            text.say("rungs", paths);
        }
        let except = match self.uncut {
            0 => String::new(),
            uncut => format!(" but {uncut}"),
        };
        let moment = format!(
            "when the two of a pair meet, each of its rungs{except} has one end computed and the \
             other not, and so holds a live value; all but S of these are loaded again"
        );
        text.say("cache", moment);
        text.say("sum", "no value is on two rungs, so the pairs add up");
        Ok(())
    }
}
