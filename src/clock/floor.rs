//! Finds the straight line that the earliest arrivals lie just above.

use super::envelope::Point;

/// Points that are this many times the median height above the hull were stalled.
const STALLED: f64 = 4.0;
/// Clocks and schedulers blur arrivals by at least this much.
const LEAST_SCATTER_S: f64 = 1e-6;
/// With fewer points their spread is unknown, and the hull is the best guess.
const FEWEST_POINTS: usize = 8;
const NEWTON_STEPS: usize = 8;

/// Arrival time as a function of module time.
#[derive(Clone, Copy)]
pub struct Straight {
    through: Point,
    pub slope: f64,
}

impl Straight {
    pub fn at(&self, module_s: f64) -> f64 {
        self.through.arrival_s + self.slope * (module_s - self.through.module_s)
    }

    fn height(&self, point: &Point) -> f64 {
        point.arrival_s - self.at(point.module_s)
    }

    fn moved(mut self, rise: f64, tilt: f64) -> Self {
        self.through.arrival_s += rise;
        self.slope += tilt;
        self
    }
}

pub struct Floor {
    pub straight: Straight,
    /// The points' median height above their hull.
    pub scatter_s: f64,
    /// How many were not stalled.
    pub count: usize,
}

/// For at least two points, in order. The hull is immune to stalls but rests on two points, so it
/// picks the points, and all of those then place the line.
pub fn fit(points: &[Point]) -> Floor {
    let hull = support(points);
    let mut heights: Vec<f64> = points.iter().map(|point| hull.height(point)).collect();
    let scatter_s = *heights
        .select_nth_unstable_by(points.len() / 2, f64::total_cmp)
        .1;
    let is_near = |point: &Point| hull.height(point) <= STALLED * scatter_s + LEAST_SCATTER_S;
    let near: Vec<Point> = points.iter().copied().filter(is_near).collect();
    let is_informative = near.len() >= FEWEST_POINTS && scatter_s > LEAST_SCATTER_S;
    Floor {
        straight: if is_informative {
            likeliest(&near, hull)
        } else {
            hull
        },
        scatter_s,
        count: near.len(),
    }
}

/// The height of an earliest arrival is the least of many sums of two waits, one for the burst and
/// one in the link, and so has about a Rayleigh distribution. Its maximum likelihood line is an
/// eighth steadier than least squares, and does not rise with the jitter.
fn likeliest(points: &[Point], hull: Straight) -> Straight {
    let (rise, tilt) = weighted_line(points, hull, |height| (1.0, height));
    let mean = hull.moved(rise, tilt);
    let squares: f64 = points.iter().map(|point| mean.height(point).powi(2)).sum();
    let variance = squares / (points.len() - 2) as f64;
    let scale_squared =
        (variance / (2.0 - std::f64::consts::FRAC_PI_2)).max(LEAST_SCATTER_S.powi(2));
    let mut line = hull.moved(-0.1 * scale_squared.sqrt(), 0.0);
    for _ in 0..NEWTON_STEPS {
        let (rise, tilt) = weighted_line(points, line, |height| {
            let curvature = 1.0 / scale_squared + 1.0 / (height * height);
            (
                curvature,
                (height / scale_squared - 1.0 / height) / curvature,
            )
        });
        // No step may take more than half of any point's height.
        let step = line.moved(rise, tilt);
        let taken = |point: &Point| 1.0 - step.height(point) / line.height(point);
        let damping = 0.5 / points.iter().map(taken).fold(0.5, f64::max);
        line = line.moved(damping * rise, damping * tilt);
    }
    line
}

/// How to move `line` by least squares, given a weight and a wanted rise for each point's height.
fn weighted_line(points: &[Point], line: Straight, wish: impl Fn(f64) -> (f64, f64)) -> (f64, f64) {
    let [mut w, mut wx, mut wxx, mut wy, mut wxy] = [0.0; 5];
    for point in points {
        let x = point.module_s - line.through.module_s;
        let (weight, y) = wish(line.height(point));
        w += weight;
        wx += weight * x;
        wxx += weight * x * x;
        wy += weight * y;
        wxy += weight * x * y;
    }
    let tilt = (w * wxy - wx * wy) / (w * wxx - wx * wx);
    ((wy - tilt * wx) / w, tilt)
}

/// The edge of the lower convex hull that passes under the middle of at least two points.
fn support(points: &[Point]) -> Straight {
    let slope = |a: Point, b: Point| (b.arrival_s - a.arrival_s) / (b.module_s - a.module_s);
    let mut hull: Vec<Point> = Vec::new();
    for &point in points {
        while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(b, point)) {
            hull.pop();
        }
        hull.push(point);
    }
    let middle = points.iter().map(|point| point.module_s).sum::<f64>() / points.len() as f64;
    let right = hull.partition_point(|point| point.module_s < middle);
    let right = right.clamp(1, hull.len() - 1);
    Straight {
        through: hull[right],
        slope: slope(hull[right - 1], hull[right]),
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The error at the last of 60 points above a known line, every tenth of them stalled.
    fn error_s(seed: u64, scale_s: f64) -> f64 {
        let mut random = StdRng::seed_from_u64(seed);
        let truth = |module_s: f64| 7.0 + 1.004 * module_s;
        let point = |index: u32| {
            let module_s = 30_000.0 + f64::from(index);
            let stall_s = if index % 10 == 3 { 0.4 } else { 0.0 };
            let jitter_s = scale_s * (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
            Point {
                module_s,
                arrival_s: truth(module_s) + jitter_s + stall_s,
            }
        };
        let points: Vec<_> = (0..60).map(point).collect();
        fit(&points).straight.at(30_059.0) - truth(30_059.0)
    }

    #[test]
    fn the_line_is_found_under_jitter_of_any_size_and_does_not_rise_with_it() {
        for scale_s in [1e-4, 1e-3, 1e-2] {
            let errors: Vec<_> = (0..400)
                .map(|seed| error_s(seed, scale_s) / scale_s)
                .collect();
            let mean = errors.iter().sum::<f64>() / 400.0;
            let rms = (errors.iter().map(|error| error * error).sum::<f64>() / 400.0).sqrt();
            // Least squares would be 1.25 too high, and scatter by 0.18 around that.
            assert!(mean.abs() < 0.05 && rms < 0.18, "{mean} {rms}");
        }
    }

    #[test]
    fn points_without_jitter_give_their_own_line() {
        assert!(error_s(0, 0.0).abs() < 1e-9);
    }
}
