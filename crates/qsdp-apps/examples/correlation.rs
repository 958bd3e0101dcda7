//! Repairs a correlation matrix while keeping one trusted entry.

use qsdp_apps::NearestCorrelation;
use qsdp_ipm::{Settings, SolveError};
use qsdp_model::Mat;

fn main() -> Result<(), SolveError> {
    let rows = [[1.0, 0.9, -0.4], [0.9, 1.0, 0.7], [-0.4, 0.7, 1.0]];
    let invalid = Mat::from_fn(3, 3, |i, j| rows[i][j]);
    let nearest =
        NearestCorrelation::new(invalid.as_ref()).fixed([(0, 1)]).solve(&Settings::default())?;
    println!("{}: distance {:.4}", nearest.status(), nearest.distance());
    for change in nearest.largest_changes(3) {
        println!("({}, {}): {} to {:.3}", change.row, change.col, change.before, change.after);
    }
    Ok(())
}
