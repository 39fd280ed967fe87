//! Families of paths, followed from a vertex back to what it depends on.

use std::cell::OnceCell;
use std::rc::Rc;

use iolb_algebra::Point;
use iolb_poly::graph::FamilyId;
use iolb_poly::isl::{Error, Map, Result};

use super::relations::tidy;
use super::sketch::{Region, Sketch};

/// The convex pieces that a composition of links may have.
const MOST_PIECES: usize = 64;

/// A relation from vertices to vertices that they depend on, or to themselves.
pub struct Link {
    pub from: FamilyId,
    pub to: FamilyId,
    pub kind: LinkKind,
    pub map: Map,
    pub sketch: Sketch,
    is_one_to_one: OnceCell<bool>,
}

pub enum LinkKind {
    /// An edge of the graph, so a function. `shift` is [`Sketch::shift`].
    Read {
        operand: usize,
        shift: Option<Vec<i64>>,
    },
    /// Any number of steps back along a chain, whose steps pass through the statements `via`.
    Along { via: Vec<FamilyId> },
}

impl Link {
    pub fn read(
        from: FamilyId,
        operand: usize,
        to: FamilyId,
        map: &Map,
        guide: &Point,
    ) -> Result<Self> {
        let sketch = Sketch::new(map, guide)?;
        let shift = sketch.shift();
        Ok(Self {
            from,
            to,
            kind: LinkKind::Read { operand, shift },
            map: map.clone(),
            sketch,
            is_one_to_one: OnceCell::new(),
        })
    }

    pub fn along(family: FamilyId, via: Vec<FamilyId>, map: Map, guide: &Point) -> Result<Self> {
        Ok(Self {
            from: family,
            to: family,
            kind: LinkKind::Along { via },
            sketch: Sketch::new(&map, guide)?,
            map,
            is_one_to_one: OnceCell::new(),
        })
    }

    pub fn is_read(&self) -> bool {
        matches!(self.kind, LinkKind::Read { .. })
    }

    pub fn shift(&self) -> Option<&[i64]> {
        match &self.kind {
            LinkKind::Read { shift, .. } => shift.as_deref(),
            LinkKind::Along { .. } => None,
        }
    }

    /// Whether a typical value has one reader through it.
    pub fn is_one_to_one(&self) -> bool {
        *self.is_one_to_one.get_or_init(|| {
            let value = self.sketch.sample().and_then(|at| self.sketch.image(&at));
            let readers = value.and_then(|value| self.sketch.preimage(&value));
            readers.is_some_and(|readers| readers.is_point())
        })
    }

    /// Whether it looks like one step of a reduction or recurrence.
    pub fn is_step(&self) -> bool {
        self.from == self.to && self.shift().is_some()
    }
}

/// Links of which each starts where the one before ends.
#[derive(Clone, Default)]
pub struct Route(Vec<Rc<Link>>);

impl Route {
    pub fn links(&self) -> &[Rc<Link>] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn then(&self, link: &Rc<Link>) -> Self {
        Self(self.0.iter().chain([link]).cloned().collect())
    }

    /// The statements whose edges it follows.
    pub fn statements(&self) -> impl Iterator<Item = FamilyId> {
        let mut statements = Vec::new();
        for link in &self.0 {
            if let LinkKind::Along { via } = &link.kind {
                statements.extend(via);
            }
            statements.push(link.from);
        }
        statements.into_iter()
    }

    pub fn image(&self, region: &Region) -> Option<Region> {
        (self.0.iter()).try_fold(region.clone(), |at, link| link.sketch.image(&at))
    }

    pub fn preimage(&self, region: &Region) -> Option<Region> {
        (self.0.iter().rev()).try_fold(region.clone(), |at, link| link.sketch.preimage(&at))
    }

    /// The exact composition of its links, of which it must have one.
    pub fn compose(&self) -> Result<Map> {
        match self.0.split_first() {
            Some((first, rest)) => follow(&first.map, rest),
            None => Err(Error::Unsupported("a route is empty")),
        }
    }
}

/// `start`, and then each of the links.
pub fn follow(start: &Map, links: &[Rc<Link>]) -> Result<Map> {
    links.iter().try_fold(start.clone(), |so_far, link| {
        let longer = so_far.then(&link.map)?;
        match longer.piece_count() <= MOST_PIECES {
            true => tidy(longer),
            false => Err(Error::Budget),
        }
    })
}
