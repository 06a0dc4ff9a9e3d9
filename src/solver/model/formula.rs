//! Builds a constraint from the bottom up, as on a stack machine, folding exact constants on the way.
//!
//! A comparison or a connective inside a larger expression becomes a 0/1 variable, so that only arithmetic
//! reaches the propagators.

use super::exact;
use super::expr::{Binary, Expr, Node, NodeId, Relation, Unary};
use dashu_ratio::RBig;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Nand,
    Nor,
    Xor,
    Implies,
}

/// A stack of expressions. Each is a tree that fills a stretch of the nodes, with its root last.
#[derive(Debug, Default)]
pub struct Formula {
    nodes: Vec<Node>,
    starts: Vec<u32>,
}

impl Formula {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.starts.clear();
    }

    #[inline]
    pub fn leaf(&mut self, node: Node) {
        self.starts.push(self.nodes.len() as u32);
        self.nodes.push(node);
    }

    pub fn integer(&mut self, value: i64) {
        self.leaf(Node::Exact(value.into()));
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn top_start(&self) -> usize {
        self.starts.last().map_or(0, |&start| start as usize)
    }

    fn top_root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// The top expression, if it is a single node.
    pub fn top_leaf(&self) -> Option<&Node> {
        self.nodes.last().filter(|_| self.top_start() + 1 == self.nodes.len())
    }

    pub fn drop_top(&mut self) {
        self.nodes.truncate(self.top_start());
        self.starts.pop();
    }

    pub fn pop(&mut self) -> Expr {
        let expr = rebased(&self.nodes, self.top_start());
        self.drop_top();
        expr
    }

    pub fn unary(&mut self, operator: Unary) {
        if let Some(Node::Exact(value)) = self.nodes.last_mut()
            && let Ok(result) = exact::unary(operator, value)
        {
            *value = result;
        } else {
            self.nodes.push(Node::Unary(operator, self.top_root()));
        }
    }

    #[inline]
    pub fn binary(&mut self, operator: Binary) {
        self.combine(operator, false);
    }

    #[inline]
    fn combine(&mut self, operator: Binary, swapped: bool) {
        let operands = [NodeId(self.top_start() as u32 - 1), self.top_root()];
        let (left, right) = (operands[usize::from(swapped)], operands[usize::from(!swapped)]);
        self.starts.pop();
        if let (Node::Exact(x), Node::Exact(y)) = (&self.nodes[left.index()], &self.nodes[right.index()])
            && let Ok(result) = exact::binary(operator, x, y)
        {
            self.nodes.pop();
            self.nodes[operands[0].index()] = Node::Exact(result);
        } else {
            self.nodes.push(Node::Binary(operator, left, right));
        }
    }

    /// The sign of the expression at `root` if it is an infinity, else 0.
    fn infinity_at(&self, root: NodeId) -> i8 {
        match self.nodes[root.index()] {
            Node::Infinity => 1,
            Node::Unary(Unary::Neg, operand) if self.nodes[operand.index()] == Node::Infinity => -1,
            _ => 0,
        }
    }

    /// Replaces the top two expressions by one whose returned relation to zero says the same as the comparison.
    #[inline]
    pub fn compare(&mut self, comparator: Comparator) -> Relation {
        let (relation, swapped) = match comparator {
            Comparator::Equal => (Relation::Equal, false),
            Comparator::NotEqual => (Relation::NotEqual, false),
            Comparator::Less => (Relation::Less, false),
            Comparator::LessOrEqual => (Relation::LessOrEqual, false),
            Comparator::Greater => (Relation::Less, true),
            Comparator::GreaterOrEqual => (Relation::LessOrEqual, true),
        };
        let roots = [NodeId(self.top_start() as u32 - 1), self.top_root()];
        let infinities = roots.map(|root| self.infinity_at(root));
        if infinities == [0, 0] {
            self.combine(Binary::Sub, swapped);
            return relation;
        }
        // Every real lies between the infinities, so all that is left to ask is whether the other side is defined.
        let order = infinities[0].cmp(&infinities[1]);
        let start = self.starts[self.starts.len() - 2] as usize;
        let infinite = self.nodes[start..].iter_mut().filter(|node| **node == Node::Infinity);
        infinite.for_each(|node| *node = Node::Exact(RBig::ONE));
        self.binary(Binary::Sub);
        self.times_zero();
        if relation.holds(if swapped { order.reverse() } else { order }) { Relation::Equal } else { Relation::Less }
    }

    pub fn times_zero(&mut self) {
        self.integer(0);
        self.binary(Binary::Mul);
    }

    /// As `compare`, for a connective over the top `count` expressions, each of them 0 or 1.
    pub fn connect(&mut self, connective: Connective, count: usize) -> Relation {
        let (comparator, bound) = match connective {
            Connective::Xor => return self.compare(Comparator::NotEqual),
            Connective::Implies => return self.compare(Comparator::LessOrEqual),
            Connective::And => (Comparator::GreaterOrEqual, count),
            Connective::Or => (Comparator::GreaterOrEqual, 1),
            Connective::Nand => (Comparator::Less, count),
            Connective::Nor => (Comparator::Less, 1),
        };
        (1..count).for_each(|_| self.binary(Binary::Add));
        self.integer(bound as i64);
        self.compare(comparator)
    }

    /// Negates the top expression, which is 0 or 1.
    pub fn complement(&mut self) {
        self.integer(1);
        self.combine(Binary::Sub, true);
    }
}

/// The nodes from `start` on, as an expression of their own.
pub fn rebased(nodes: &[Node], start: usize) -> Expr {
    let copy = |node: &Node| node.moved(|id| NodeId(id.0 - start as u32));
    nodes[start..].iter().map(copy).collect::<Vec<_>>().into()
}
