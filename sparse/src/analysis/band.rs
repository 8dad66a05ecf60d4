//! The smallest set of nodes that cuts a band of a graph in two.
//!
//! By Menger's theorem it has one node on each of a largest family of disjoint paths across the band. The paths are
//! found as in bipartite matching, by depth-first searches in phases (Pothen and Fan's method).

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Part {
    Low,
    High,
    Separator,
}

/// The predecessor of a path's first node.
const OUTSIDE: u32 = u32::MAX;
/// Above every node's number. It is added to rank the nodes that are on no path first.
const FREE: u32 = 1 << 31;

/// A graph whose paths start at `entries` and end at `exits`. Its buffers are reused from one cut to the next.
#[derive(Default)]
pub struct Band {
    ends: Vec<u32>,
    /// Each node's list starts with the node itself: a search that steps there takes the node off its path.
    edges: Vec<u32>,
    entries: Vec<u32>,
    exits: Vec<bool>,
    /// Each node's predecessor on its path, or itself if it is on none.
    previous: Vec<u32>,
    /// The last phase that arrived at each node.
    seen: Vec<u32>,
    /// The nodes that the search has arrived at and not yet given up.
    trail: Vec<u32>,
    parts: Vec<Part>,
}

impl Band {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.ends.push(0);
        self.edges.clear();
        self.entries.clear();
        self.exits.clear();
    }

    /// Adds the next node, counting from zero.
    pub fn push(&mut self, neighbours: &[u32], is_entry: bool, is_exit: bool) {
        let node = self.exits.len() as u32;
        self.edges.push(node);
        self.edges.extend_from_slice(neighbours);
        self.ends.push(self.edges.len() as u32);
        self.exits.push(is_exit);
        if is_entry {
            self.entries.push(node);
        }
    }

    /// The part of each node. No edge leads from `Low` to `High`, no entry is `High` and no exit is `Low`.
    pub fn cut(&mut self) -> &[Part] {
        let size = self.exits.len();
        self.previous.clear();
        self.previous.extend(0..size as u32);
        self.seen.clear();
        self.seen.resize(size, 0);
        let mut phase = 1;
        while (0..self.entries.len()).filter(|&entry| self.add_path(self.entries[entry], phase)).count() > 0 {
            phase += 1;
        }
        // The last phase found no path. The nodes that it arrived at but could not leave are the separator.
        self.parts.clear();
        self.parts.extend(self.seen.iter().map(|&seen| if seen == phase { Part::Separator } else { Part::High }));
        for (&seen, &previous) in self.seen.iter().zip(&self.previous) {
            if seen == phase && previous != OUTSIDE {
                self.parts[previous as usize] = Part::Low;
            }
        }
        &self.parts
    }

    /// Looks for one more path from `entry`. Arriving at a node on a path displaces that path's earlier part, which
    /// must then go on from the node's predecessor.
    fn add_path(&mut self, entry: u32, phase: u32) -> bool {
        if std::mem::replace(&mut self.seen[entry as usize], phase) == phase {
            return false;
        }
        self.trail.clear();
        self.trail.push(entry);
        while let Some(&node) = self.trail.last() {
            let from = self.previous[node as usize];
            if from == OUTSIDE {
                self.trail.pop();
                continue;
            }
            if self.exits[from as usize] {
                self.trail
                    .iter()
                    .fold(OUTSIDE, |from, &node| std::mem::replace(&mut self.previous[node as usize], from));
                return true;
            }
            let edges = &self.edges[self.ends[from as usize] as usize..self.ends[from as usize + 1] as usize];
            // Nodes are numbered towards the exits, so the most promising is the highest of those on no path.
            let unseen = |&to: &u32| {
                if self.seen[to as usize] == phase {
                    0
                } else {
                    to + 1 + FREE * u32::from(self.previous[to as usize] == to)
                }
            };

            match edges.iter().map(unseen).max() {
                Some(best @ 1..) => {
                    let to = best % FREE - 1;
                    self.seen[to as usize] = phase;
                    self.trail.push(to);
                }
                _ => drop(self.trail.pop()),
            }
        }
        false
    }
}
