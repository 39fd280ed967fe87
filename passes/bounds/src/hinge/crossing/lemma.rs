//! The crossing lemma as a part of a proof.

use iolb_algebra::{Assumptions, Formula};
use iolb_poly::graph::Graph;
use iolb_poly::isl::Result;

use super::ladder::Ladder;
use crate::hinge::words;
use crate::part::{Lemma, Part};
use crate::proof::Step;
use crate::search::Search;

pub struct Crossing {
    /// Ladders between the same chains, each with the number of its rungs that count. The runs of
    /// the first fix the moments.
    ladders: Vec<(Ladder, Formula)>,
    runs: Formula,
    /// The rungs of the other ladders that the moment of a run may leave uncut.
    uncut: i64,
    assumptions: Assumptions,
}

impl Crossing {
    pub fn alone(search: &Search, ladder: &Ladder) -> Result<Part> {
        Self::new(search, ladder)?.into_part()
    }

    /// One bound for the ladders that the moments of the first one cut, if there are several.
    pub fn together(search: &Search, ladders: &[Ladder]) -> Result<Option<Part>> {
        let [first, others @ ..] = ladders else {
            return Ok(None);
        };
        let mut crossing = Self::new(search, first)?;
        let mut charged = first.charged.clone();
        for other in others {
            if !other.charged.is_disjoint(&charged)? {
                continue;
            }
            if let Some((middles, offset)) = first.beside(other)? {
                let rungs = search.count(&middles, &mut crossing.assumptions)?;
                charged.extend(&other.charged)?;
                crossing.ladders.push((other.clone(), rungs));
                crossing.uncut += offset;
            }
        }
        (crossing.ladders.len() > 1)
            .then(|| crossing.into_part())
            .transpose()
    }

    fn new(search: &Search, ladder: &Ladder) -> Result<Self> {
        let mut assumptions = Assumptions::default();
        Ok(Self {
            ladders: vec![(
                ladder.clone(),
                search.count(&ladder.middles, &mut assumptions)?,
            )],
            runs: search.count(&ladder.runs()?, &mut assumptions)?,
            uncut: 0,
            assumptions,
        })
    }

    fn into_part(self) -> Result<Part> {
        let first = &self.ladders[0].0;
        let (mut charged, mut statements) = (first.charged.clone(), first.statements.clone());
        for (ladder, _) in &self.ladders[1..] {
            charged.extend(&ladder.charged)?;
            statements.extend(&ladder.statements);
        }
        let assumptions = self.assumptions.clone();
        Ok(Part::new(self, assumptions, charged, statements))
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
        self.ladders.iter().map(|(_, rungs)| rungs).sum()
    }

    fn explain(&self, graph: &Graph) -> Result<Vec<Step>> {
        let show = |formula: &Formula| formula.display(&graph.size_names);
        let (first, second) = self.ladders[0].0.rungs.ends();
        let chains = format!(
            "{} and {} are recurrences that run in opposite directions; there are {} such pairs",
            words::family(graph, first),
            words::family(graph, second),
            show(&self.runs),
        );
        let mut steps = vec![Step::new("chains", chains)];
        for (Ladder { rungs, middles, .. }, count) in &self.ladders {
            let text = format!(
                "{} paths between them with no vertex in common, through {} at {} with {} ({}; {})",
                show(count),
                words::family(graph, rungs.middle),
                words::instance(graph, rungs.middle),
                graph.set_text(rungs.middle, middles)?,
                words::route(graph, &rungs.arms[0].route),
                words::route(graph, &rungs.arms[1].route),
            );
            steps.push(Step::new("rungs", text));
        }
        let except = match self.uncut {
            0 => String::new(),
            uncut => format!(" but {uncut}"),
        };
        let moment = format!(
            "when the two of a pair meet, each of its rungs{except} has one end computed and the \
             other not, and so holds a live value; all but S of these are loaded again"
        );
        steps.push(Step::new("cache", moment));
        steps.push(Step::new(
            "sum",
            "no value is on two rungs, so the pairs add up",
        ));
        Ok(steps)
    }
}
