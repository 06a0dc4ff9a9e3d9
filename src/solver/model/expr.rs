//! Arithmetic expressions as flat graphs, the form in which constraints enter and leave the solver.

use dashu_ratio::RBig;

/// A solver variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub u32);

impl VarId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node of one [`Expr`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

impl NodeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Abs,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    /// -1, 0 or 1.
    Sign,
    /// The identity on whole numbers, undefined elsewhere.
    Integer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    /// A negative base needs a whole exponent, or a constant rational one with an odd denominator. `0**0` is 1.
    Pow,
    Min,
    Max,
    /// `//`, which rounds toward zero. It and the next three are defined on whole numbers only.
    Quotient,
    /// `div`, which rounds down.
    FloorDiv,
    Mod,
    Rem,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Var(VarId),
    /// A float in the source stands here as its shortest decimal.
    Exact(RBig),
    Pi,
    E,
    /// Beyond every real: it encloses as `[f64::MAX, inf]`.
    Infinity,
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
}

/// Operands come before the nodes that use them, so no walk recurses. The last node is the root.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expr {
    nodes: Vec<Node>,
}

impl Expr {
    pub fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.root()
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }
}

/// How an expression compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
}

/// `expr relation 0`, which is false wherever `expr` is undefined.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub expr: Expr,
    pub relation: Relation,
    /// A 0/1 variable that is 1 just where the comparison holds. Without one, it must hold.
    pub truth: Option<VarId>,
}

impl Relation {
    /// Whether the relation holds of a value that has this sign.
    pub fn holds(self, sign: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => sign.is_eq(),
            Self::NotEqual => sign.is_ne(),
            Self::Less => sign.is_lt(),
            Self::LessOrEqual => sign.is_le(),
        }
    }

    pub fn is_order(self) -> bool {
        matches!(self, Self::Less | Self::LessOrEqual)
    }

    /// The relation that holds just where this one does not. That of an order applies to the negated expression.
    pub fn opposite(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::LessOrEqual,
            Self::LessOrEqual => Self::Less,
        }
    }
}

impl From<Vec<Node>> for Expr {
    fn from(nodes: Vec<Node>) -> Self {
        Self { nodes }
    }
}

impl Expr {
    /// Every occurrence of a variable.
    pub fn variables(&self) -> impl Iterator<Item = VarId> {
        self.nodes.iter().filter_map(|node| if let Node::Var(var) = node { Some(*var) } else { None })
    }

    pub fn rename(&mut self, mut new_name: impl FnMut(VarId) -> Node) {
        for node in &mut self.nodes {
            if let Node::Var(var) = node {
                *node = new_name(*var);
            }
        }
    }
}
