//! Chooses the straight line near which a region is cut.

use rayon::prelude::*;

use super::graph::Graph;

/// Lines run across x, z or either diagonal.
const DIRECTIONS: usize = 4;
/// Coordinates are whole numbers up to this, so that the test for an edge crossing a line is exact.
const RESOLUTION: f64 = (1 << 28) as f64;
/// In a smaller region, a search for the best line costs more than it saves.
const SCANNED_SITES: usize = 1000;
const SAMPLED_SITES: usize = 2048;
const BINS: usize = 64;
/// The least 4 f (1 - f), for a share f of the sites on one side: a quarter against three.
const LEAST_BALANCE: f32 = 0.75;
/// The band in which a separator is sought holds at most this share of the sites, and extends at most this many
/// reaches from the line. Wider bands save less work than searching them takes.
const BAND_SHARE: f32 = 0.1;
const BAND_REACHES: f32 = 3.0;

/// An unknown and its place.
#[derive(Clone, Copy)]
pub struct Site {
    pub node: u32,
    at: [i32; 2],
    /// In each direction, how far away its farthest neighbour is.
    pub reach: [i32; DIRECTIONS],
}

fn project([x, z]: [i32; 2]) -> [i32; DIRECTIONS] {
    [x, z, x + z, x - z]
}

impl Site {
    #[inline]
    pub fn along(&self, direction: usize) -> i32 {
        let [a, b] = [[1, 0], [0, 1], [1, 1], [1, -1]][direction];
        a * self.at[0] + b * self.at[1]
    }
}

pub fn sites(graph: &Graph, points: &[[f64; 2]]) -> Vec<Site> {
    let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
    for point in points.iter().filter(|point| point[0].is_finite() && point[1].is_finite()) {
        low = [0, 1].map(|axis| low[axis].min(point[axis]));
        high = [0, 1].map(|axis| high[axis].max(point[axis]));
    }
    let scale = RESOLUTION / (high[0] - low[0]).max(high[1] - low[1]);
    let round = |point: &[f64; 2]| [0, 1].map(|axis| ((point[axis] - low[axis]) * scale).clamp(0.0, RESOLUTION) as i32);
    let mut places: Vec<[i32; 2]> = points.iter().map(round).collect();
    places.resize(graph.size(), [0; 2]);
    let site = |node: u32| {
        let at = places[node as usize];
        let reach = graph.neighbours(node).fold([0; DIRECTIONS], |reach, other| {
            let other = places[other as usize];
            let step = project([other[0] - at[0], other[1] - at[1]]);
            std::array::from_fn(|direction| reach[direction].max(step[direction].abs()))
        });
        Site { node, at, reach }
    };
    (0..graph.size() as u32).into_par_iter().with_min_len(2048).map(site).collect()
}

/// Sites whose coordinate in `direction` is at most `level` lie on the low side.
#[derive(Clone, Copy)]
pub struct Line {
    pub direction: usize,
    pub level: i32,
    /// How far the separator may stray from the line.
    pub slack: i32,
}

impl Line {
    pub fn choose(sites: &[Site]) -> Self {
        if sites.len() < SCANNED_SITES { Self::through_centre(sites) } else { Self::scan(sites) }
    }

    /// The line through the centroid, across the direction in which the region is the most stencils long.
    fn through_centre(sites: &[Site]) -> Self {
        let sum = |axis: usize| sites.iter().map(|site| i64::from(site.at[axis])).sum::<i64>();
        let centre = project([0, 1].map(|axis| (sum(axis) / sites.len() as i64) as i32));
        let (mut spread, mut reach) = ([0.0_f32; DIRECTIONS], [0.0_f32; DIRECTIONS]);
        for site in sites {
            for (direction, at) in project(site.at).into_iter().enumerate() {
                spread[direction] += (at - centre[direction]).abs() as f32;
                reach[direction] += site.reach[direction] as f32;
            }
        }
        let length = |direction: usize| spread[direction] / (reach[direction] + 1.0);
        let direction = (0..DIRECTIONS).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
        // The separator comes mostly out of the low side, which is given that much more.
        let shift = (0.3 * reach[direction] / sites.len() as f32) as i32;
        Self { direction, level: centre[direction] + shift, slack: 0 }
    }

    /// The best trade of length against balance. On graded nodes it passes through the coarse zones.
    fn scan(sites: &[Site]) -> Self {
        // Bins on either side of a line from which its length is judged.
        const WINDOW: usize = 4;
        let mut best = (f32::INFINITY, Self { direction: 0, level: 0, slack: 0 });
        for (direction, Histogram { low, width, counts, reaches }) in histograms(sites).into_iter().enumerate() {
            let total: f32 = counts.iter().sum();
            let mut below: f32 = counts[..WINDOW - 1].iter().sum();
            for edge in WINDOW..=BINS - WINDOW {
                below += counts[edge - 1];
                let balance = 4.0 * below * (total - below) / (total * total);
                let [count, reach] =
                    [&counts, &reaches].map(|bins| bins[edge - WINDOW..edge + WINDOW].iter().sum::<f32>());
                // The sites that reach a line number about the sum of the reaches in a bin, over its width.
                let cost = (reach + 1.0) / width / balance;
                if balance >= LEAST_BALANCE && cost < best.0 {
                    let slack = (BAND_SHARE * total * WINDOW as f32 * width).min(BAND_REACHES * reach) / count.max(1.0);
                    best = (cost, Self { direction, level: low + (edge as f32 * width) as i32, slack: slack as i32 });
                }
            }
        }
        best.1
    }
}

/// How a sample of the sites is spread along one direction.
struct Histogram {
    low: i32,
    /// Of a bin.
    width: f32,
    counts: [f32; BINS],
    /// The sum of each bin's sites' reaches.
    reaches: [f32; BINS],
}

fn histograms(sites: &[Site]) -> [Histogram; DIRECTIONS] {
    // An odd stride does not fall into step with a lattice's rows as readily.
    let sample = sites.iter().step_by((sites.len() / SAMPLED_SITES) | 1);
    let (mut low, mut high) = ([i32::MAX; DIRECTIONS], [i32::MIN; DIRECTIONS]);
    for at in sample.clone().map(|site| project(site.at)) {
        low = std::array::from_fn(|direction| low[direction].min(at[direction]));
        high = std::array::from_fn(|direction| high[direction].max(at[direction]));
    }
    let mut histograms = std::array::from_fn(|direction| {
        let width = (high[direction] - low[direction] + 1) as f32 / BINS as f32;
        Histogram { low: low[direction], width, counts: [0.0; BINS], reaches: [0.0; BINS] }
    });
    for site in sample {
        for ((histogram, at), reach) in histograms.iter_mut().zip(project(site.at)).zip(site.reach) {
            let bin = (((at - histogram.low) as f32 / histogram.width) as u32 as usize).min(BINS - 1);
            histogram.counts[bin] += 1.0;
            histogram.reaches[bin] += reach as f32;
        }
    }
    histograms
}
