//! Code lengths from symbol counts.

use std::hint::select_unpredictable;

/// The symbols that occur, rarest first, each with its count.
fn by_count(counts: &[u32]) -> Vec<(u64, usize)> {
    // Gathered without a branch, which would be mispredicted.
    let (mut keys, mut used) = (vec![0; counts.len() + 1], 0);
    for (&count, symbol) in counts.iter().zip(0u64..) {
        keys[used] = u64::from(count) << 32 | symbol;
        used += usize::from(count > 0);
    }
    keys.truncate(used);
    keys.sort_unstable();
    keys.iter().map(|key| (key >> 32, *key as u32 as usize)).collect()
}

/// Sets `lengths` to those of the shortest prefix code that has none above `limit`. An unused
/// symbol gets 0, and a lone one 1.
pub fn optimal_lengths(counts: &[u32], limit: u8, lengths: &mut [u8]) {
    lengths.fill(0);
    let (weights, symbols): (Vec<_>, Vec<_>) = by_count(counts).into_iter().unzip();
    let mut depths = huffman_depths(&weights);
    if depths.iter().any(|&depth| depth > limit) {
        depths = package_merge(&weights, limit);
    }
    for (symbol, depth) in symbols.into_iter().zip(depths) {
        lengths[symbol] = depth;
    }
}

/// Like [`optimal_lengths`], by Fano's method: the symbols, in order of their counts, are cut where
/// the two parts are closest in weight, and so is each part.
pub fn fano_lengths(counts: &[u32], limit: u8, lengths: &mut [u8]) {
    lengths.fill(0);
    let symbols = by_count(counts);
    let mut parts = vec![(&symbols[..], 0)];
    while let Some((part, depth)) = parts.pop() {
        if part.len() < 2 {
            part.iter().for_each(|&(_, symbol)| lengths[symbol] = u8::max(depth, 1));
            continue;
        }
        let total: u64 = part.iter().map(|symbol| symbol.0).sum();
        let imbalances = part.iter().scan(0, |below, symbol| {
            *below += symbol.0;
            Some(total.abs_diff(2 * *below))
        });
        let cut = (1..part.len()).zip(imbalances).min_by_key(|cut| cut.1).map_or(1, |cut| cut.0);
        // Neither part may have more symbols than there are codes left for it.
        let capacity = 1 << (limit - depth - 1);
        let (rare, common) =
            part.split_at(cut.clamp(part.len().saturating_sub(capacity), capacity));
        parts.extend([(rare, depth + 1), (common, depth + 1)]);
    }
}

/// Huffman's algorithm on ascending weights. The merged nodes ascend too, so two queues do the
/// work of a heap.
fn huffman_depths(leaves: &[u64]) -> Vec<u8> {
    let count = leaves.len();
    if count < 2 {
        return vec![1; count];
    }
    let mut weights = leaves.to_vec();
    weights.resize(2 * count - 1, u64::MAX);
    let mut parents = vec![0; weights.len()];
    let (mut next_leaf, mut next_merged) = (0, count);
    for node in count..weights.len() {
        let mut weight = 0;
        for _ in 0..2 {
            let takes_leaf = (next_leaf < count) & (weights[next_leaf] <= weights[next_merged]);
            let child = select_unpredictable(takes_leaf, next_leaf, next_merged);
            next_leaf += usize::from(takes_leaf);
            next_merged += usize::from(!takes_leaf);
            parents[child] = node;
            weight += weights[child];
        }
        weights[node] = weight;
    }
    let mut depths = vec![0; weights.len()];
    for node in (0..weights.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(count);
    depths
}

/// Larmore and Hirschberg's algorithm on ascending weights. Each level lists the leaves merged
/// with pairs from the level below; a leaf's depth is the number of levels at which it is chosen.
fn package_merge(leaves: &[u64], limit: u8) -> Vec<u8> {
    const NONE: u64 = u64::MAX / 4;
    let (count, padded) = (leaves.len(), [leaves, &[NONE]].concat());
    // For each level and each length of its list, how many of those items are leaves.
    let mut levels = vec![0u16; usize::from(limit) * 2 * count];
    let (mut packages, mut items) = (vec![NONE; count + 1], vec![NONE; 2 * count]);
    let mut len = count;
    for leaves_up_to in levels.chunks_mut(2 * count) {
        let (mut leaf, mut package) = (0, 0);
        for (item, leaves_so_far) in items[..len].iter_mut().zip(&mut leaves_up_to[1..]) {
            let takes_leaf = padded[leaf] <= packages[package];
            *item = select_unpredictable(takes_leaf, padded[leaf], packages[package]);
            leaf += usize::from(takes_leaf);
            package += usize::from(!takes_leaf);
            *leaves_so_far = leaf as u16;
        }
        packages
            .iter_mut()
            .zip(items[..len].as_chunks().0)
            .for_each(|(package, [a, b])| *package = a + b);
        len = count + len / 2;
    }
    let mut depths = vec![0; leaves.len()];
    let mut chosen = 2 * leaves.len() - 2;
    for leaves_up_to in levels.chunks(2 * count).rev() {
        let chosen_leaves = usize::from(leaves_up_to[chosen]);
        depths[..chosen_leaves].iter_mut().for_each(|depth| *depth += 1);
        chosen = 2 * (chosen - chosen_leaves);
    }
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cost(counts: &[u32], lengths: &[u8]) -> u32 {
        counts.iter().zip(lengths).map(|(&count, &length)| count * u32::from(length)).sum()
    }

    #[test]
    fn fano_splits_where_the_halves_are_closest() {
        let (mut fano, mut huffman) = ([0; 6], [0; 6]);
        let counts = [50, 49, 39, 35, 24, 18];
        fano_lengths(&counts, 11, &mut fano);
        optimal_lengths(&counts, 11, &mut huffman);
        assert_eq!(fano, [2, 2, 3, 3, 3, 3]);
        assert_eq!(cost(&counts, &fano), cost(&counts, &huffman));
        // Here Fano's code is longer.
        let counts = [16, 8, 7, 6, 5, 0];
        fano_lengths(&counts, 11, &mut fano);
        optimal_lengths(&counts, 11, &mut huffman);
        assert_eq!((fano, huffman), ([2, 2, 2, 3, 3, 0], [1, 3, 3, 3, 3, 0]));
    }

    #[test]
    fn no_code_within_the_limit_is_shorter() {
        let mut rng = fastrand::Rng::with_seed(1);
        for limit in [3u8, 4, 5].repeat(10) {
            let counts: [u32; 6] = std::array::from_fn(|_| 1 + (rng.u32(..512) >> rng.u32(..9)));
            let is_prefix_code =
                |lengths: &[u8; 6]| lengths.iter().map(|length| 32 >> length).sum::<u32>() <= 32;
            let base = u32::from(limit);
            let every_choice = (0..base.pow(6)).map(|number| {
                std::array::from_fn(|digit| (number / base.pow(digit as u32) % base) as u8 + 1)
            });
            let best =
                every_choice.filter(is_prefix_code).map(|lengths| cost(&counts, &lengths)).min();
            let mut lengths = [0; 6];
            optimal_lengths(&counts, limit, &mut lengths);
            assert!(is_prefix_code(&lengths) && lengths.iter().all(|&length| length <= limit));
            assert_eq!(Some(cost(&counts, &lengths)), best);
        }
    }
}
