//! Automorphisms of a matrix: permutations `p` with `m[p(a)][p(b)] = m[a][b]`. The list may be incomplete.

/// Backtracking ends after this many comparisons. It and the transpositions each give at most `MOST_FOUND`.
const MOST_STEPS: usize = 2_000_000;
const MOST_FOUND: usize = 200;

/// The transpositions, and then the automorphisms that backtracking finds.
pub(super) fn automorphisms(matrix: &[i64], size: usize) -> Vec<Vec<usize>> {
    let keeps = |images: &[usize], a: usize, b: usize| {
        let entry = |a: usize, b: usize| matrix[a * size + b];
        entry(a, b) == entry(images[a], images[b]) && entry(b, a) == entry(images[b], images[a])
    };
    let (mut found, mut images) = (Vec::new(), Vec::from_iter(0..size));
    for (a, b) in (0..size).flat_map(|b| (0..b).map(move |a| (a, b))) {
        images.swap(a, b);
        if found.len() < MOST_FOUND
            && (0..size).all(|other| keeps(&images, a, other) && keeps(&images, b, other))
        {
            found.push(images.clone());
        }
        images.swap(a, b);
    }
    let profile = |row: &[i64]| {
        let mut row = row.to_vec();
        row.sort_unstable();
        row
    };
    let profiles = Vec::from_iter(matrix.chunks(size.max(1)).map(profile));
    // Backtracking: `images` has the images of the first indices, and `next` is the least image that the
    // following index may get.
    let (most, mut next, mut steps) = (found.len() + MOST_FOUND, 0, 0);
    images.clear();
    while steps < MOST_STEPS && found.len() < most {
        let index = images.len();
        if index == size && !images.is_sorted() {
            found.push(images.clone());
        }
        if index == size || next == size {
            let Some(last) = images.pop() else { break };
            next = last + 1;
            continue;
        }
        steps += index + 1;
        let is_free = !images.contains(&next) && profiles[index] == profiles[next];
        images.push(next);
        match is_free && (0..=index).all(|other| keeps(&images, index, other)) {
            true => next = 0,
            false => next = images.pop().unwrap_or(size) + 1,
        }
    }
    found
}
