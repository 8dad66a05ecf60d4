//! Chooses the straight line near which a region is cut.

use rayon::prelude::*;

use super::graph::Graph;

/// Lines run across x, z or either diagonal.
const DIRECTIONS: usize = 4;
/// Coordinates are whole numbers up to this, so that the test for an edge crossing a line is exact.
const RESOLUTION: f64 = (1 << 28) as f64;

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
        if sites.len() < knob!("SCAN", 500.0) as usize { Self::through_centre(sites) } else { Self::scan(sites) }
    }

    /// The line through the centroid that fewest sites reach.
    fn through_centre(sites: &[Site]) -> Self {
        let sum = |axis: usize| sites.iter().map(|site| i64::from(site.at[axis])).sum::<i64>();
        let centre = project([0, 1].map(|axis| (sum(axis) / sites.len() as i64) as i32));
        let (mut reaching, mut spread, mut reach) = ([0; DIRECTIONS], [0.0; DIRECTIONS], [0.0; DIRECTIONS]);
        for site in sites {
            for (direction, at) in project(site.at).into_iter().enumerate() {
                reaching[direction] += u32::from((at - centre[direction]).abs() < site.reach[direction]);
                spread[direction] += (at - centre[direction]).abs() as f32;
                reach[direction] += site.reach[direction] as f32;
            }
        }
        let cost = |&direction: &usize| match knob!("SPREAD", 1.0) > 0.0 {
            true => ((reach[direction] + 1.0) / spread[direction] * 1e4) as u32,
            false => reaching[direction],
        };
        let direction = (0..DIRECTIONS).min_by_key(cost).unwrap_or(0);
        let shift = (knob!("SHIFT", 0.3) as f32 * reach[direction] / sites.len() as f32) as i32;
        Self { direction, level: centre[direction] + shift, slack: 0 }
    }

    /// The best trade of length against balance, from histograms. On graded nodes it passes through coarse zones.
    fn scan(sites: &[Site]) -> Self {
        const BINS: usize = 64;
        // An odd stride does not fall into step with a lattice's rows as readily.
        let sample = sites.iter().step_by((sites.len() / knob!("SAMPLE", 2048.0) as usize) | 1);
        let (mut low, mut high) = ([i32::MAX; DIRECTIONS], [i32::MIN; DIRECTIONS]);
        for at in sample.clone().map(|site| project(site.at)) {
            low = std::array::from_fn(|direction| low[direction].min(at[direction]));
            high = std::array::from_fn(|direction| high[direction].max(at[direction]));
        }
        let width: [f32; DIRECTIONS] = std::array::from_fn(|d| (high[d] - low[d] + 1) as f32 / BINS as f32);
        let per_width = width.map(f32::recip);
        // A line through a bin is reached by about (the sum of its sites' reaches) / (its width) sites.
        let (mut counts, mut reaches) = ([[0.0_f32; BINS]; DIRECTIONS], [[0.0_f32; BINS]; DIRECTIONS]);
        for site in sample {
            for (direction, at) in project(site.at).into_iter().enumerate() {
                let bin = (((at - low[direction]) as f32 * per_width[direction]) as i32 as usize).min(BINS - 1);
                counts[direction][bin] += 1.0;
                reaches[direction][bin] += site.reach[direction] as f32;
            }
        }

        const WINDOW: usize = 4;
        let total: f32 = counts[0].iter().sum();
        let mut best = (f32::INFINITY, Self { direction: 0, level: low[0], slack: 0 });
        for direction in 0..DIRECTIONS {
            let mut below: f32 = counts[direction][..WINDOW - 1].iter().sum();
            for edge in WINDOW..=BINS - WINDOW {
                below += counts[direction][edge - 1];
                let balance = 4.0 * below * (total - below) / (total * total);
                if balance < knob!("FLOOR", 0.6) as f32 {
                    continue;
                }
                let reach: f32 = reaches[direction][edge - WINDOW..edge + WINDOW].iter().sum();
                let cost = (reach + 1.0) * per_width[direction] / balance.powf(knob!("BAL", 1.0) as f32);
                if cost < best.0 {
                    let count: f32 = counts[direction][edge - WINDOW..edge + WINDOW].iter().sum();
                    let share =
                        if sites.len() < knob!("WIDE", 1000.0) as usize { 0.0 } else { knob!("SLACK", 0.05) as f32 };
                    let slack = share * total / count.max(1.0) * WINDOW as f32 * width[direction];
                    let slack = slack.min(knob!("MAXSLACK", 4.0) as f32 * reach / count.max(1.0)) as i32;
                    let level = low[direction] + (edge as f32 * width[direction]) as i32;
                    best = (cost, Self { direction, level, slack });
                }
            }
        }
        best.1
    }
}
