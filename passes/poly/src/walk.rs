//! Going through the nodes of a program.

use crate::model::{Node, Origin, Program};

impl Node {
    #[doc(hidden)]
    pub fn origin(&self) -> Origin {
        match self {
            Self::Loop(inner) => inner.origin,
            Self::Branch(branch) => branch.origin,
            Self::Statement(statement) => statement.origin,
            Self::Clobber(clobber) => clobber.origin,
        }
    }

    /// This node and those within the ones that it `enters`, in the order of the source.
    #[doc(hidden)]
    pub fn walk(&self, enters: fn(&Self) -> bool) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            match node {
                _ if !enters(node) => {}
                Self::Loop(inner) => pending.extend(inner.body.iter().rev()),
                Self::Branch(branch) => {
                    pending.extend(branch.then_body.iter().chain(&branch.else_body).rev())
                }
                Self::Statement(_) | Self::Clobber(_) => {}
            }
            Some(node)
        })
    }
}

impl Program {
    /// Every node, in the order of the source.
    #[doc(hidden)]
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.body.iter().flat_map(|node| node.walk(|_| true))
    }
}
