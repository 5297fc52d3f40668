//! A small dense quadratic program, by Mehrotra's predictor-corrector interior-point method.
//!
//! The designer solves hundreds of these, each with under 50 unknowns and some hundreds of full
//! rows. General solvers are sparse, whereas here one small Cholesky factor serves a whole step.

use nalgebra::{DMatrix, DVector};

const MAX_ITERATIONS: usize = 60;

/// The duality gap at which to stop, for problems scaled so that the optimum is near 1.
const GAP: f64 = 1e-7;

/// Minimises `x·(curvature x) / 2 + slope·x` subject to `rows x <= limits`.
pub(super) struct Program {
    pub curvature: DMatrix<f64>,
    pub slope: DVector<f64>,
    pub rows: DMatrix<f64>,
    pub limits: DVector<f64>,
}

impl Program {
    /// The optimum, or the last point reached if rounding stops the iteration short of it.
    pub fn solve(&self) -> DVector<f64> {
        let count = self.limits.len() as f64;
        let columns = self.rows.transpose();
        let mut scaled = self.rows.clone();

        let mut x = DVector::zeros(self.slope.len());
        let mut slack = self.limits.map(|limit| limit.abs().max(1.0));
        let mut dual = slack.map(|slack| 1.0 / (slack * count));

        for _ in 0..MAX_ITERATIONS {
            let dual_residual = &self.curvature * &x + &self.slope + &columns * &dual;
            let primal_residual = &self.rows * &x + &slack - &self.limits;
            let gap = slack.dot(&dual);
            if gap < GAP && primal_residual.amax() < GAP {
                break;
            }

            let stiffness = dual.component_div(&slack);
            for (mut out, column) in scaled.column_iter_mut().zip(self.rows.column_iter()) {
                out.zip_zip_apply(&column, &stiffness, |out, a, b| *out = a * b);
            }
            let Some(factor) = (&columns * &scaled + &self.curvature).cholesky() else {
                break;
            };
            // Newton's step that changes each product of slack and dual by `change`.
            let direction = |change: DVector<f64>| {
                let pull = (&change + dual.component_mul(&primal_residual)).component_div(&slack);
                let dx = -factor.solve(&(&dual_residual + &columns * pull));
                let dslack = -(&self.rows * &dx + &primal_residual);
                let ddual = (change - dual.component_mul(&dslack)).component_div(&slack);
                let room = room(&slack, &dslack).min(room(&dual, &ddual));
                (dx, dslack, ddual, room)
            };

            let products = slack.component_mul(&dual);
            let (_, dslack, ddual, room) = direction(-&products);
            let reach = room.min(1.0);
            let predicted_gap = (&slack + reach * &dslack).dot(&(&dual + reach * &ddual));
            let centre = (predicted_gap / gap).powi(3) * gap / count;
            let curve = reach * dslack.component_mul(&ddual);
            let (dx, dslack, ddual, room) = direction((-products - curve).add_scalar(centre));
            if !dx.iter().all(|value| value.is_finite()) {
                break;
            }

            let length = (0.99 * room).min(1.0);
            x += length * dx;
            slack += length * dslack;
            dual += length * ddual;
        }
        x
    }
}

/// How far along `step` every entry of `values` stays positive.
fn room(values: &DVector<f64>, step: &DVector<f64>) -> f64 {
    let pairs = values.as_slice().iter().zip(step.as_slice());
    1.0 / pairs.fold(0.0, |fastest, (value, step)| (-step / value).max(fastest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_chebyshevs_line_for_a_parabola() {
        // The line nearest to x² on 0 to 1 is x - 1/8, and it errs by 1/8.
        let at = |row: usize| ((row / 2) as f64 / 100.0, [1.0, -1.0][row % 2]);
        let solution = Program {
            curvature: DMatrix::zeros(3, 3),
            slope: DVector::from_vec(vec![0.0, 0.0, 1.0]),
            rows: DMatrix::from_fn(202, 3, |row, column| {
                let (x, side) = at(row);
                [side, side * x, -1.0][column]
            }),
            limits: DVector::from_fn(202, |row, _| at(row).1 * at(row).0.powi(2)),
        }
        .solve();
        let expected = DVector::from_vec(vec![-0.125, 1.0, 0.125]);
        assert!((&solution - expected).amax() < 1e-6, "{solution}");
    }

    #[test]
    fn projects_a_point_onto_a_half_plane() {
        let solution = Program {
            curvature: DMatrix::identity(2, 2),
            slope: DVector::from_vec(vec![-3.0, -1.0]),
            rows: DMatrix::from_element(1, 2, 1.0),
            limits: DVector::from_element(1, 2.0),
        }
        .solve();
        assert!(
            (solution[0] - 2.0).abs() < 1e-6 && solution[1].abs() < 1e-6,
            "{solution}"
        );
    }
}
