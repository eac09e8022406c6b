//! Discrete tomography as Lange and Swoboda (2021, supplement E.4) pose it: a grid of intensities
//! with fixed sums along rays. Here there are three intensities, up to six directions, and total
//! variation as the prior.

use fastrand::Rng;
use minmarg::problems::{Mrf, Potential, Tomography};

/// A pixel at (x, y) is on the ray with the number `a x + b y`.
const DIRECTIONS: [(i64, i64); 6] = [(1, 0), (0, 1), (1, 1), (1, -1), (1, 2), (2, -1)];

/// The problem, and the image that was projected: random discs on a dark ground.
pub fn tomography(seed: u64, side: usize, directions: usize) -> (Tomography, Vec<Vec<usize>>) {
    let rng = &mut Rng::with_seed(seed);
    let mut image = vec![0; side * side];
    for _ in 0..side / 2 {
        let (x, y, radius, intensity) = (
            rng.usize(..side),
            rng.usize(..side),
            rng.usize(1..=side / 4 + 1),
            rng.usize(..3),
        );
        for (at, pixel) in image.iter_mut().enumerate() {
            if (at % side).abs_diff(x).pow(2) + (at / side).abs_diff(y).pow(2) <= radius * radius {
                *pixel = intensity;
            }
        }
    }
    let mut prior = Mrf::new(vec![3; image.len()]).unwrap();
    for at in 0..image.len() {
        let neighbours = [
            (at % side + 1 < side).then_some(at + 1),
            (at + side < image.len()).then_some(at + side),
        ];
        for other in neighbours.into_iter().flatten() {
            prior
                .add_factor(
                    &[at, other],
                    Potential::truncated_linear(1.0, f64::INFINITY),
                )
                .unwrap();
        }
    }
    let mut problem = Tomography::new(prior);
    for (a, b) in &DIRECTIONS[..directions] {
        let ray = |&at: &usize| a * (at % side) as i64 + b * (at / side) as i64;
        let mut pixels = Vec::from_iter(0..image.len());
        pixels.sort_by_key(ray);
        for pixels in pixels.chunk_by(|first, second| ray(first) == ray(second)) {
            let mut costs = vec![f64::INFINITY; pixels.iter().map(|&at| image[at]).sum()];
            costs.push(0.0);
            problem.add_ray(pixels, &costs).unwrap();
        }
    }
    (problem, image.chunks(side).map(Vec::from).collect())
}
