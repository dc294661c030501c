//! Code lengths from symbol counts.

/// The symbols that occur, rarest first, each with its count.
fn by_count(counts: &[u32]) -> Vec<(u64, usize)> {
    let used = counts.iter().zip(0u64..).filter(|&(&count, _)| count > 0);
    let mut keys: Vec<_> = used.map(|(&count, symbol)| u64::from(count) << 32 | symbol).collect();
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
            let takes_leaf = next_leaf < count && weights[next_leaf] <= weights[next_merged];
            let child = if takes_leaf { next_leaf } else { next_merged };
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
    let mut levels: Vec<Vec<bool>> = Vec::new();
    let mut below: Vec<u64> = Vec::new();
    for _ in 0..limit {
        let mut packages = below.chunks_exact(2).map(|pair| pair[0] + pair[1]).peekable();
        let mut items = Vec::with_capacity(2 * leaves.len());
        for &leaf in leaves {
            while let Some(package) = packages.next_if(|&package| package < leaf) {
                items.push((package, false));
            }
            items.push((leaf, true));
        }
        items.extend(packages.map(|package| (package, false)));
        let is_leaf;
        (below, is_leaf) = items.into_iter().unzip();
        levels.push(is_leaf);
    }
    let mut depths = vec![0; leaves.len()];
    let mut chosen = 2 * leaves.len() - 2;
    for is_leaf in levels.iter().rev() {
        let chosen_leaves = is_leaf[..chosen].iter().filter(|&&is_leaf| is_leaf).count();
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
