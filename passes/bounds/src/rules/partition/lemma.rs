//! The partition lemma as a part of a proof.

use std::collections::BTreeSet;

use iolb_algebra::{Formula, ratio};
use iolb_poly::graph::FamilyId;
use iolb_poly::isl::Result;
use iolb_poly::print::signed_sum;
use itertools::Itertools;
use num_rational::Rational64;
use num_traits::{One, Zero};

use super::bound::Partition;
use super::placement::Role;
use super::witness::sources;
use crate::explanation::Explanation;
use crate::part::Lemma;
use crate::tuning::MAX_LISTED;

impl Lemma for Partition {
    fn rule(&self) -> &'static str {
        "partition"
    }

    fn reloads(&self) -> Formula {
        let length = self.length();
        length.floor() * self.segments_per_point() * &self.points - length - self.source_count()
    }

    fn weighted_reloads(&self, words: &dyn Fn(FamilyId) -> i64) -> Option<Formula> {
        Some(self.weighted(words).reloads())
    }

    /// A witness that follows a whole reduction holds in any order.
    fn may_need_order(&self) -> bool {
        let is_partial = |role: &Role| role.kernel.dim() < role.routes[0].kernel(0).dim();
        (self.witnessed.roles_used_by(&self.inequality)).any(|(_, role)| is_partial(role))
    }

    /// Each of many fields would prove less on its own.
    fn replaces_partition(&self) -> bool {
        let roles = self.witnessed.roles_used_by(&self.inequality);
        let fields = roles.filter(|(_, role)| role.routes[0].along.is_some());
        fields.count() > self.witnessed.placement.dims()
    }

    fn main_term(&self) -> Formula {
        let most = self.inequality.points_at_most(&self.capacity());
        self.length() * &self.points * most.pow(&ratio(-1, 1))
    }

    fn leading_term(&self) -> Formula {
        let stretch = self.inequality.best_stretch();
        Self {
            stretch,
            ..self.clone()
        }
        .main_term()
    }

    fn argue(&self, text: &mut Explanation) -> Result<()> {
        let first = &self.witnessed.placement.members[0];
        let mut axes = text.graph.family(first.family).axes.clone();
        axes.push("#".into());
        self.explain_statements(text)?;
        text.say("points", format!("|D| = {}", text.show(&self.points)));
        for (at, role) in self.witnessed.roles_used_by(&self.inequality) {
            text.say("projection", self.witness(at, role, &axes)?);
        }
        self.explain_capacity(text);
        self.explain_size(text, &axes);
        self.explain_count(text)
    }
}

impl Partition {
    /// The projections that have a witness and an exponent.
    fn used_projections(&self) -> impl Iterator<Item = usize> {
        let exponents = &self.inequality.exponents;
        (0..exponents.weights.len()).filter(|&j| !exponents.powers[j].is_zero())
    }

    /// The name of a projection. Those in use are numbered from 1.
    fn name(&self, projection: usize) -> String {
        let earlier = self.used_projections().filter(|&j| j < projection);
        format!("φ{}", 1 + earlier.count())
    }

    fn scaled(&self, factor: Rational64, projection: usize) -> String {
        match factor.is_one() {
            true => format!("|{}(E)|", self.name(projection)),
            false => format!("({factor})*|{}(E)|", self.name(projection)),
        }
    }

    fn explain_statements(&self, text: &mut Explanation) -> Result<()> {
        let placement = &self.witnessed.placement;
        let members = &placement.members;
        for (number, member) in members.iter().enumerate().take(MAX_LISTED) {
            let points = text.graph.set_text(member.family, &member.points)?;
            let mut line = format!("{} where {points}", text.statement(member.family));
            if members.len() > 1 {
                let axes = &text.graph.family(member.family).axes;
                let place = member.order.iter().map(|&axis| axes[axis].clone());
                let number = placement.is_stacked.then(|| number.to_string());
                line += &format!("; placed at ({})", place.chain(number).join(", "));
            }
            text.say("statement", line);
        }
        text.say_unlisted(members.len());
        let shared = "the statements share values, so they form one D";
        match &members[..] {
            [_] => {}
            [a, b] if a.family == b.family && a.order != b.order => text.say(
                "mirror gluing",
                "D is the statement and its mirror image, which do not overlap",
            ),
            _ if placement.is_stacked => {
                text.say("gluing", format!("{shared}; the coordinate # numbers them"));
            }
            _ => text.say("gluing", format!("{shared}, in which they do not overlap")),
        }
        Ok(())
    }

    fn witness(&self, at: usize, role: &Role, axes: &[String]) -> Result<String> {
        let form = |row: &Vec<i64>| signed_sum(row.iter().copied().zip(axes.iter().cloned()));
        let forms = role.projection()?.iter().map(form).join(", ");
        let paths = role.routes.iter().map(|route| route.text()).unique();
        let paths = paths.take(MAX_LISTED).join(" or ");
        let pieces = role.routes[0].ends.iter().map(|end| end.map.piece_count());
        let why = match pieces.sum::<usize>() {
            _ if role.is_chain() => {
                "a chain: following it back keeps the projection, until a source"
            }
            _ if role.routes[0].along.is_some() => {
                "which enters the chain of another statement and follows it back to a source"
            }
            2.. => "a piecewise broadcast: where the value comes from changes from piece to piece",
            _ => "a broadcast",
        };
        let sharing = match self.witnessed.geometry.multiplicities[at] {
            1 => "No vertex serves two values of it".to_owned(),
            most => format!("A vertex serves at most {most} values of it"),
        };
        let name = self.name(self.inequality.projection_of[at]);
        Ok(format!("{name} = ({forms}), by {paths}, {why}. {sharing}"))
    }

    /// The inequalities between the projections and `K`.
    fn explain_capacity(&self, text: &mut Explanation) {
        let (inequality, witnessed) = (&self.inequality, &self.witnessed);
        let term = |role: usize| {
            let factor = Rational64::new(1, witnessed.geometry.multiplicities[role].into());
            self.scaled(factor, inequality.projection_of[role])
        };
        for (clique, _) in inequality.used_cliques() {
            let roles = clique.iter().copied().filter(|&role| inequality.uses(role));
            let mut line = format!("{} <= K", roles.clone().map(term).join(" + "));
            if roles.clone().count() > 1 {
                let path = |role: usize| witnessed.placement.roles[role].routes[0].text();
                let paths = roles.map(path).join(", ");
                line += &format!(", as the paths of {paths} have no vertex in common");
            }
            text.say("segment", line);
        }
        if inequality.used_cliques().count() > 1 {
            let shares = inequality.used_cliques().map(|(_, share)| share).join(", ");
            let weighted = |j| self.scaled(inequality.exponents.weights[j], j);
            let terms = self.used_projections().map(weighted).join(" + ");
            let sum = format!("these with the weights {shares}: {terms} <= K");
            text.say("segment", sum);
        }
    }

    fn explain_size(&self, text: &mut Explanation, axes: &[String]) {
        let factor = |j| {
            format!(
                "|{}(E)|**({})",
                self.name(j),
                self.inequality.exponents.powers[j]
            )
        };
        let mut factors = self.used_projections().map(factor).collect_vec();
        for ((axis, extent), power) in self.inequality.used_shorts() {
            let short = format!("{} takes at most {extent} values", axes[axis]);
            text.say("short dimension", short);
            factors.push(format!("{extent}**({power})"));
        }
        let product = factors.join(" * ");
        let size = format!("by Brascamp-Lieb, the points E of a segment have |E| <= {product}");
        text.say("exponents", size);
        let most = self.inequality.points_at_most(&self.capacity());
        let [length, capacity, most] =
            [self.length().floor(), self.capacity(), most].map(|f| text.show(&f));
        let segment = format!("a segment has T = {length} events, so K = S + T <= {capacity}");
        text.say("T", segment);
        text.say("U", format!("|E| <= U = {most}"));
        if let Some(relays) = &self.witnessed.relays {
            let names = relays.iter().map(|r| &text.graph.family(r.producer).name);
            let line = format!(
                "each instance of {} passes operands on to one instance only, so U is Max({most}, {})",
                names.format(", "),
                text.show(&self.relayed_points())
            );
            text.say("relays", line);
        }
    }

    fn explain_count(&self, text: &mut Explanation) -> Result<()> {
        let (mut from, mut charged) = (BTreeSet::new(), BTreeSet::new());
        for (_, role) in self.witnessed.roles_used_by(&self.inequality) {
            for (family, set) in sources(&self.witnessed.placement, role)?.iter() {
                from.extend((!set.is_empty()?).then_some(family));
            }
            let legs = role.routes.iter().flat_map(|route| route.legs());
            charged.extend(legs.map(|leg| leg.producer));
        }
        let [from, charged] = [from, charged].map(|ids: BTreeSet<FamilyId>| {
            let names = ids.iter().map(|&id| text.graph.family(id).name.as_str());
            let more = (ids.len() > MAX_LISTED).then_some("...");
            names.take(MAX_LISTED).chain(more).join(", ")
        });
        let subtracted = format!(
            "T for the last segment, and the {} sources (in {from}), whose computation or first \
             load is no reload",
            text.show(&self.source_count()),
        );
        text.say("subtracted", subtracted);
        let count = "T*(|D|/U - 1) - sources reloads, all of vertices on these paths";
        text.say("counted", format!("{count} (in {charged})"));
        Ok(())
    }
}
