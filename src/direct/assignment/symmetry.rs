//! Permutations that leave a matrix as it is. Any of them may be missing.

/// The search for them ends after this many comparisons, or with this many found.
const MOST_STEPS: usize = 2_000_000;
const MOST_FOUND: usize = 200;

/// The exchanges of two indices, and then others.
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
    // Backtracking: `images` has those of the first indices, and `next` is the least that the following one may get.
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
