//! Nested dissection: cuts the graph in two by a small separator, then each half likewise.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::band::{Band, Part};
use super::front::{Front, PARALLEL_NODES};
use super::graph::Graph;
use super::line::{Line, Site, sites};

/// Regions up to this size are eliminated whole. Smaller fronts save arithmetic, but lose as much time in overhead.
const LEAF_SITES: usize = 32;
/// Marks a node that is in a separator already.
const TAKEN: u32 = u32::MAX;
/// Marks a node that is not in the band being cut.
const FAR: u32 = u32::MAX - 1;

/// The nodes in order of elimination, and the tree of fronts, as yet without boundaries.
pub fn dissect(graph: &Graph, points: &[[f64; 2]]) -> (Vec<u32>, Front) {
    let mut sites = sites(graph, points);
    let marks: Vec<_> = sites.iter().map(|_| AtomicU32::new(FAR)).collect();
    let root = Cutter::new(graph, &marks).dissect(&mut sites, 0);
    (sites.iter().map(|site| site.node).collect(), root)
}

struct Cutter<'a> {
    graph: &'a Graph<'a>,
    /// Each node's number in the band, `FAR` or `TAKEN`. Regions cut at the same time share only `TAKEN` nodes.
    marks: &'a [AtomicU32],
    band: Band,
    /// The band's sites: their signed distance from the line, and their index in the region.
    near: Vec<(i32, u32)>,
    neighbours: Vec<u32>,
    parts: Vec<Part>,
    separator: Vec<Site>,
}

impl<'a> Cutter<'a> {
    fn new(graph: &'a Graph, marks: &'a [AtomicU32]) -> Self {
        let (band, near, neighbours, parts, separator) = Default::default();
        Self { graph, marks, band, near, neighbours, parts, separator }
    }

    /// Orders a region whose first site is eliminated at position `first`.
    fn dissect(&mut self, sites: &mut [Site], first: usize) -> Front {
        let end = first + sites.len();
        if sites.len() <= LEAF_SITES {
            return Front::new(first..end, Vec::new());
        }
        let line = Line::choose(sites);
        self.cut_near(sites, line);
        let most = sites.len() - sites.len() / 8;
        if [Part::Low, Part::High].iter().any(|side| self.parts.iter().filter(|&part| part == side).count() > most) {
            self.cut_in_half(sites, line.direction);
        }
        let (low, high) = self.gather(sites, line.direction);
        let (middle, start) = (first + low.len(), first + low.len() + high.len());
        let (low, high) = if end - first < PARALLEL_NODES {
            (self.dissect(low, first), self.dissect(high, middle))
        } else {
            let mut other = Self::new(self.graph, self.marks);
            rayon::join(|| self.dissect(low, first), || other.dissect(high, middle))
        };
        Front::new(start..end, [low, high].into_iter().filter(|child| !child.subtree().is_empty()).collect())
    }

    fn cut_near(&mut self, sites: &[Site], Line { direction, level, slack }: Line) {
        self.parts.clear();
        self.parts.resize(sites.len(), Part::Low);
        self.near.resize(sites.len(), (0, 0));
        let mut count = 0;
        for (index, (site, part)) in sites.iter().zip(&mut self.parts).enumerate() {
            let distance = site.along(direction) - level;
            *part = if distance > 0 { Part::High } else { Part::Low };
            self.near[count] = (distance, index as u32);
            count += usize::from(distance.abs() <= site.reach[direction].max(slack));
        }
        self.near.truncate(count);
        if slack > 0 {
            self.near.sort_unstable();
        }
        self.cut_band(sites, slack);
    }

    /// For places that say little about the graph, such as many nodes at one point. It is slow, but always halves.
    fn cut_in_half(&mut self, sites: &mut [Site], direction: usize) {
        sites.sort_unstable_by_key(|site| (site.along(direction), site.node));
        self.near.clear();
        self.near.extend((0..sites.len()).map(|index| (if index < sites.len() / 2 { -1 } else { 1 }, index as u32)));
        self.cut_band(sites, 0);
    }

    /// Sets the parts of the sites in `near`, which holds both ends of every edge across the line.
    fn cut_band(&mut self, sites: &[Site], slack: i32) {
        let mark = |index: u32| &self.marks[sites[index as usize].node as usize];
        self.near.iter().zip(0..).for_each(|(&(_, index), number)| mark(index).store(number, Relaxed));
        self.band.clear();
        for &(distance, index) in &self.near {
            let mut is_outer = distance.abs() >= slack;
            let mut count = 0;
            if distance <= 0 || !is_outer {
                let neighbours = self.graph.neighbours(sites[index as usize].node);
                self.neighbours.resize(self.neighbours.len().max(neighbours.size_hint().0), 0);
                neighbours.for_each(|node| {
                    let number = self.marks[node as usize].load(Relaxed);
                    self.neighbours[count] = number;
                    count += usize::from(number < FAR);
                    is_outer |= number == FAR;
                });
            }
            self.band.push(&self.neighbours[..count], is_outer && distance <= 0, is_outer && distance > 0);
        }
        for (&(_, index), &part) in self.near.iter().zip(self.band.cut()) {
            self.parts[index as usize] = part;
            mark(index).store(FAR, Relaxed);
        }
    }

    /// Rearranges the sites as low side, high side, separator, and returns the two sides.
    fn gather<'s>(&mut self, sites: &'s mut [Site], direction: usize) -> (&'s mut [Site], &'s mut [Site]) {
        self.separator.clear();
        let (mut low, mut kept) = (0, 0);
        for (index, &part) in self.parts.iter().enumerate() {
            let site = sites[index];
            if part == Part::Separator {
                self.marks[site.node as usize].store(TAKEN, Relaxed);
                self.separator.push(site);
            } else {
                let place = if part == Part::Low { low } else { kept };
                sites[kept] = sites[place];
                sites[place] = site;
                low += usize::from(part == Part::Low);
                kept += 1;
            }
        }
        // In order along the line, a separator meets each smaller region in one run of positions.
        self.separator.sort_unstable_by_key(|site| site.along(direction ^ 1));
        sites[kept..].copy_from_slice(&self.separator);
        sites[..kept].split_at_mut(low)
    }
}
