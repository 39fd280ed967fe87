//! The partition bound in words.

use iolb_algebra::Formula;
use iolb_poly::graph::{Graph, Kind};
use iolb_poly::isl::Result;
use itertools::Itertools;
use num_rational::Rational64;
use num_traits::Zero;

use super::lemma::Partition;
use super::placement::{Placement, Role};
use super::witness::{projection, sources};
use crate::proof::Step;

/// Longer lists of statements or families are cut short.
const MAX_LISTED: usize = 12;

pub fn steps(lemma: &Partition, graph: &Graph) -> Result<Vec<Step>> {
    let placement = &lemma.witnessed.placement;
    let mut axes = graph.family(placement.members[0].family).axes.clone();
    axes.push("#".into());
    let text = Text {
        lemma,
        graph,
        placement,
        axes,
    };
    let mut steps = text.statements()?;
    for (at, role) in text.used_roles() {
        steps.push(text.projection(at, role)?);
    }
    steps.extend(text.capacity());
    steps.extend(text.size());
    steps.extend(text.conclusion()?);
    Ok(steps)
}

struct Text<'a> {
    lemma: &'a Partition,
    graph: &'a Graph,
    placement: &'a Placement,
    axes: Vec<String>,
}

impl Text<'_> {
    fn show(&self, formula: &Formula) -> String {
        formula.display(&self.graph.size_names)
    }

    fn used_roles(&self) -> impl Iterator<Item = (usize, &Role)> {
        self.placement
            .roles
            .iter()
            .enumerate()
            .filter(|&(at, _)| self.lemma.shape.uses(at))
    }

    /// The name of a projection. Those in use are numbered from 1.
    fn name(&self, projection: usize) -> String {
        let earlier = self.lemma.shape.exponents.powers[..projection].iter();
        format!("φ{}", 1 + earlier.filter(|power| !power.is_zero()).count())
    }

    fn statements(&self) -> Result<Vec<Step>> {
        let members = &self.placement.members;
        let mut steps = Vec::new();
        for (number, member) in members.iter().enumerate().take(MAX_LISTED) {
            let family = self.graph.family(member.family);
            let mut text = format!(
                "{} ({})",
                family.name,
                family
                    .origins()
                    .iter()
                    .dedup_by(|a, b| a.line == b.line)
                    .take(MAX_LISTED)
                    .join(", ")
            );
            if let Kind::Statement {
                writes: Some(writes),
                ..
            } = &family.kind
            {
                text += &format!(", which writes {writes},");
            }
            text += &format!(
                " where {}",
                self.graph.set_text(member.family, &member.points)?
            );
            if members.len() > 1 {
                let place = member.order.iter().map(|&axis| family.axes[axis].clone());
                let number = self.placement.is_stacked.then(|| number.to_string());
                text += &format!("; placed at ({})", place.chain(number).join(", "));
            }
            steps.push(Step::new("statement", text));
        }
        if members.len() > MAX_LISTED {
            steps.push(Step::new(
                "statement",
                format!("and {} more", members.len() - MAX_LISTED),
            ));
        }
        let gluing = match &members[..] {
            [_] => None,
            [a, b] if a.family == b.family && a.order != b.order => Some((
                "mirror gluing",
                "D is the statement and its mirror image, which do not overlap",
            )),
            _ if self.placement.is_stacked => Some((
                "gluing",
                "the statements share values, so they form one D; the coordinate # numbers them",
            )),
            _ => Some((
                "gluing",
                "the statements share values, so they form one D, in which they do not overlap",
            )),
        };
        steps.extend(gluing.map(|(topic, text)| Step::new(topic, text)));
        steps.push(Step::new(
            "points",
            format!("|D| = {}", self.show(&self.lemma.points)),
        ));
        Ok(steps)
    }

    fn projection(&self, at: usize, role: &Role) -> Result<Step> {
        let forms = projection(role)?
            .iter()
            .map(|row| linear_text(row, &self.axes))
            .join(", ");
        let paths = role
            .routes
            .iter()
            .map(|route| route.operands.join(" <- "))
            .unique();
        let paths = paths.take(MAX_LISTED).join(" or ");
        let route = &role.routes[0];
        let why = if route.is_chain {
            "a chain: following it back keeps the projection, until a source"
        } else if route
            .ends
            .iter()
            .map(|end| end.map.piece_count())
            .sum::<usize>()
            > 1
        {
            "a piecewise broadcast: where the value comes from changes from piece to piece"
        } else {
            "a broadcast"
        };
        let sharing = match self.lemma.witnessed.multiplicities[at] {
            1 => "No vertex serves two values of it".to_owned(),
            most => format!("A vertex serves at most {most} values of it"),
        };
        let name = self.name(self.lemma.shape.projection_of[at]);
        Ok(Step::new(
            "projection",
            format!("{name} = ({forms}), by {paths}, {why}. {sharing}"),
        ))
    }

    /// The inequalities between the projections and `K`.
    fn capacity(&self) -> Vec<Step> {
        let shape = &self.lemma.shape;
        let shared = shape
            .cliques
            .iter()
            .zip(&shape.exponents.shares)
            .filter(|(_, share)| !share.is_zero());
        let mut steps = Vec::new();
        for (clique, _) in shared {
            let roles = clique.iter().copied().filter(|&role| shape.uses(role));
            let terms = roles.clone().map(|role| {
                let multiplicity = self.lemma.witnessed.multiplicities[role];
                self.scaled(
                    Rational64::new(1, multiplicity.into()),
                    shape.projection_of[role],
                )
            });
            let terms = terms.collect_vec();
            let mut text = format!("{} <= K", terms.join(" + "));
            if terms.len() > 1 {
                let mut reads = roles
                    .map(|role| &self.placement.roles[role].routes[0].operands)
                    .map(|path| path.join(" <- "));
                text += &format!(
                    ", as the paths of {} have no vertex in common",
                    reads.join(", ")
                );
            }
            steps.push(Step::new("segment", text));
        }
        if steps.len() > 1 {
            let shares = shape
                .exponents
                .shares
                .iter()
                .filter(|share| !share.is_zero())
                .join(", ");
            let terms = self
                .witnessed()
                .map(|j| self.scaled(shape.exponents.weights[j], j))
                .join(" + ");
            steps.push(Step::new(
                "segment",
                format!("these with the weights {shares}: {terms} <= K"),
            ));
        }
        steps
    }

    /// The projections in use that have a witness.
    fn witnessed(&self) -> impl Iterator<Item = usize> {
        let exponents = &self.lemma.shape.exponents;
        (0..exponents.weights.len()).filter(|&j| !exponents.powers[j].is_zero())
    }

    fn scaled(&self, factor: Rational64, projection: usize) -> String {
        let factor = if factor == 1.into() {
            String::new()
        } else {
            format!("({factor})*")
        };
        format!("{factor}|{}(E)|", self.name(projection))
    }

    fn size(&self) -> Vec<Step> {
        let shape = &self.lemma.shape;
        let mut steps = Vec::new();
        let powers = &shape.exponents.powers;
        let mut factors = self
            .witnessed()
            .map(|j| format!("|{}(E)|**({})", self.name(j), powers[j]))
            .collect_vec();
        for ((axis, extent), power) in shape.used_shorts() {
            let text = format!("{} takes at most {extent} values", self.axes[axis]);
            steps.push(Step::new("short dimension", text));
            factors.push(format!("{extent}**({power})"));
        }
        let product = factors.join(" * ");
        steps.push(Step::new(
            "exponents",
            format!("by Brascamp-Lieb, the points E of a segment have |E| <= {product}"),
        ));
        let (length, capacity) = (self.lemma.length(), self.lemma.capacity());
        let (length, most) = (
            self.show(&length.floor()),
            self.show(&shape.points_at_most(&capacity)),
        );
        steps.push(Step::new(
            "T",
            format!(
                "a segment has T = {length} events, so K = S + T <= {}",
                self.show(&capacity)
            ),
        ));
        steps.push(Step::new("U", format!("|E| <= U = {most}")));
        if let Some(relays) = &self.lemma.witnessed.relays {
            let names = relays
                .iter()
                .map(|relay| &self.graph.family(relay.producer).name)
                .join(", ");
            let text = format!(
                "each instance of {names} passes operands on to one point only, so U is Max({most}, K)"
            );
            steps.push(Step::new("relays", text));
        }
        steps
    }

    fn conclusion(&self) -> Result<Vec<Step>> {
        let (mut from, mut charged) = (Vec::new(), Vec::new());
        for (_, role) in self.used_roles() {
            for (family, set) in sources(self.placement, role)?.iter() {
                from.extend((!set.is_empty()?).then_some(family));
            }
            charged.extend(
                role.routes
                    .iter()
                    .flat_map(|route| route.legs())
                    .map(|leg| leg.producer),
            );
        }
        let names = |families: Vec<_>| {
            let names = families
                .into_iter()
                .sorted()
                .dedup()
                .map(|id| self.graph.family(id).name.as_str())
                .collect_vec();
            let more = if names.len() > MAX_LISTED {
                ", ..."
            } else {
                ""
            };
            names.iter().take(MAX_LISTED).join(", ") + more
        };
        let subtracted = format!(
            "T for the last segment, and the {} sources (in {}), whose computation or first load is no reload",
            self.show(&self.lemma.sources),
            names(from),
        );
        Ok(vec![
            Step::new("subtracted", subtracted),
            Step::new(
                "counted",
                format!(
                    "T*(|D|/U - 1) - sources reloads, all of vertices on these paths (in {})",
                    names(charged)
                ),
            ),
        ])
    }
}

fn linear_text(row: &[i64], axes: &[String]) -> String {
    let mut text = String::new();
    for (&coefficient, axis) in row
        .iter()
        .zip(axes)
        .filter(|&(&coefficient, _)| coefficient != 0)
    {
        text += match (text.is_empty(), coefficient < 0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        if coefficient.unsigned_abs() != 1 {
            text += &format!("{}*", coefficient.unsigned_abs());
        }
        text += axis;
    }
    text
}
