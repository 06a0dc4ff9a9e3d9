//! A set of states in Lohner's form, which follows the flow as it turns and shears. A box would have to grow.

use crate::interval::Interval;

// Margins: soundness rests on these.

/// For rows `Q` with `‖Q Qᵀ - I‖ ≤ δ < MOST_DEFECT`, each entry of the inverse of `Qᵀ` is within `INVERSE_ERROR * δ` of
/// that of `Q`.
///
/// The inverse is `(Q Qᵀ)⁻¹ Q`. By Neumann's series, the absolute values in a row of `(Q Qᵀ)⁻¹ - I` sum to at most `δ /
/// (1 - δ)`, and no entry of `Q` exceeds `√(1 + δ)`. That makes `1.17 δ`. Intervals bound `δ`, and doubling is exact.
const MOST_DEFECT: f64 = 0.1;
const INVERSE_ERROR: f64 = 2.0;

// Tuning: soundness rests on none of these.

/// A vector that keeps less than this part of its length depends on the earlier ones.
const LEAST_LENGTH: f64 = 1e-8;
/// A range is loose if more than this part of it is error.
const LOOSE_SHARE: f64 = 0.01;

/// A square matrix, by rows.
pub type Matrix = Vec<Vec<Interval>>;

pub fn identity(order: usize) -> Matrix {
    let entry = |row, column| if row == column { Interval::ONE } else { Interval::ZERO };
    (0..order).map(|row| (0..order).map(|column| entry(row, column)).collect()).collect()
}

pub fn dot(row: &[Interval], vector: &[Interval]) -> Interval {
    row.iter().zip(vector).fold(Interval::ZERO, |sum, (&entry, &factor)| sum + entry * factor)
}

fn transpose(matrix: &Matrix) -> Matrix {
    (0..matrix.len()).map(|column| matrix.iter().map(|row| row[column]).collect()).collect()
}

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let columns = transpose(right);
    left.iter().map(|row| columns.iter().map(|column| dot(row, column)).collect()).collect()
}

fn middles(vector: &[Interval]) -> Vec<Interval> {
    vector.iter().map(|entry| Interval::point(entry.mid())).collect()
}

fn difference(left: &[Interval], right: &[Interval]) -> Vec<Interval> {
    left.iter().zip(right).map(|(&left, &right)| left - right).collect()
}

/// Nearly orthonormal rows that follow these vectors, the first most closely. Gram-Schmidt, applied twice.
fn orthonormal(vectors: impl Iterator<Item = Vec<Interval>>, order: usize) -> Matrix {
    let inner = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for vector in vectors.chain(identity(order)) {
        let mut row: Vec<f64> = vector.iter().map(|entry| entry.mid()).collect();
        let before = inner(&row, &row).sqrt();
        for other in rows.iter().chain(&rows) {
            let share = inner(&row, other);
            row.iter_mut().zip(other).for_each(|(entry, other)| *entry -= share * other);
        }
        let length = inner(&row, &row).sqrt();
        if length > LEAST_LENGTH * before && rows.len() < order {
            rows.push(row.iter().map(|entry| entry / length).collect());
        }
    }
    rows.into_iter().map(|row| row.into_iter().map(Interval::point).collect()).collect()
}

/// Encloses the inverse of the transpose of nearly orthonormal rows.
fn inverse_of_transpose(rows: &Matrix) -> Option<Matrix> {
    let square = product(rows, &transpose(rows));
    let row_sum = |(row, unit): (&Vec<Interval>, Vec<Interval>)| {
        difference(row, &unit).into_iter().fold(Interval::ZERO, |sum, entry| sum + entry.abs()).hi()
    };
    let defect = square.iter().zip(identity(rows.len())).map(row_sum).fold(0.0, f64::max);
    let error = Interval::new(-INVERSE_ERROR * defect, INVERSE_ERROR * defect);
    (defect < MOST_DEFECT).then(|| rows.iter().map(|row| row.iter().map(|&entry| entry + error).collect()).collect())
}

/// The solution that started at `origin + offset` is now at `centre + shape * offset + axes * e`, for an `e` in
/// `error`.
pub struct LohnerSet {
    origin: Vec<Interval>,
    offsets: Vec<Interval>,
    pub centre: Vec<Interval>,
    shape: Matrix,
    axes: Matrix,
    error: Vec<Interval>,
}

impl LohnerSet {
    /// Gives `None` for an unbounded box.
    pub fn new(start: &[Interval]) -> Option<Self> {
        let (origin, order) = (middles(start), start.len());
        start.iter().all(|side| side.is_bounded()).then(|| Self {
            offsets: difference(start, &origin),
            centre: origin.clone(),
            origin,
            shape: identity(order),
            axes: identity(order),
            error: vec![Interval::ZERO; order],
        })
    }

    /// Follows a map that takes each state `y` into `image + jacobian * (y - centre)`.
    pub fn advance(self, image: &[Interval], jacobian: &Matrix) -> Option<Self> {
        let (order, centre) = (image.len(), middles(image));
        let (sheared, turned) = (product(jacobian, &self.shape), product(jacobian, &self.axes));
        let shape: Matrix = sheared.iter().map(|row| middles(row)).collect();
        let lost = |i: usize| image[i] - centre[i] + dot(&difference(&sheared[i], &shape[i]), &self.offsets);
        let lost: Vec<Interval> = (0..order).map(lost).collect();
        let mut edges: Vec<(f64, Vec<Interval>)> = (transpose(&turned).into_iter().zip(&self.error))
            .map(|(edge, error)| (edge.iter().map(|entry| entry.mag()).sum::<f64>() * error.width(), edge))
            .collect();
        edges.sort_by(|a, b| b.0.total_cmp(&a.0));
        let rows = orthonormal(edges.into_iter().map(|edge| edge.1), order);
        let inverse = Some(&rows).filter(|rows| rows.len() == order).and_then(inverse_of_transpose)?;
        let carried = product(&inverse, &turned);
        let error: Vec<Interval> =
            (0..order).map(|i| dot(&carried[i], &self.error) + dot(&inverse[i], &lost)).collect();
        let is_bounded = error.iter().all(|side| side.is_bounded());
        is_bounded.then(|| Self { centre, shape, axes: transpose(&rows), error, ..self })
    }

    fn blur(&self, unknown: usize) -> Interval {
        dot(&self.axes[unknown], &self.error)
    }

    pub fn range(&self, unknown: usize) -> Interval {
        self.centre[unknown] + dot(&self.shape[unknown], &self.offsets) + self.blur(unknown)
    }

    /// Whether so much of this unknown's range is error that smaller starting boxes would do better.
    pub fn is_loose(&self, unknown: usize) -> bool {
        self.blur(unknown).width() > LOOSE_SHARE * self.range(unknown).width()
    }

    /// Drops the starting points from which an unknown cannot now be in `target`.
    pub fn require(&mut self, unknown: usize, target: Interval) {
        let (allowed, row) = (target - self.centre[unknown] - self.blur(unknown), &self.shape[unknown]);
        for (column, &factor) in row.iter().enumerate().filter(|entry| !entry.1.contains(0.0)) {
            let offset = std::mem::replace(&mut self.offsets[column], Interval::ZERO);
            self.offsets[column] = offset.intersect((allowed - dot(row, &self.offsets)) / factor);
        }
    }

    /// Where an unknown may have started.
    pub fn start(&self, unknown: usize) -> Interval {
        self.origin[unknown] + self.offsets[unknown]
    }
}
