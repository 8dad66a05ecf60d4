//! Sources, and the distinct receivers that listen to them.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::{Error, Result, require};
use crate::model::Model;
use crate::point::Point;

pub(super) struct Shots {
    pub sources: Vec<Point>,
    /// Each position once.
    pub receivers: Vec<Point>,
    /// Places in `receivers`: one list for all the shots, or one for each.
    picks: Vec<Vec<u32>>,
    /// The most receivers that any shot has.
    pub channels: usize,
}

impl Shots {
    pub fn new(model: &Model, sources: &[Point], spreads: &[&[Point]]) -> Result<Self> {
        require(!sources.is_empty(), || Error::Unsupported("there are no sources; give at least one"))?;
        require(spreads.len() == 1 || spreads.len() == sources.len(), || {
            Error::Unsupported("give one list of receivers for all the sources, or one for each")
        })?;
        model.check_inside("source", sources)?;
        spreads.iter().try_for_each(|spread| model.check_inside("receiver", spread))?;
        let (mut receivers, mut places) = (Vec::new(), HashMap::new());
        let mut place = |point: &Point| {
            *places.entry(point.map(f64::to_bits)).or_insert_with(|| {
                receivers.push(*point);
                receivers.len() as u32 - 1
            })
        };
        let picks: Vec<Vec<u32>> = spreads.iter().map(|spread| spread.iter().map(&mut place).collect()).collect();
        let channels = picks.iter().map(Vec::len).max().unwrap_or(0);
        Ok(Self { sources: sources.to_vec(), receivers, picks, channels })
    }

    /// The receivers of one shot.
    pub fn picks(&self, shot: usize) -> &[u32] {
        &self.picks[shot.min(self.picks.len() - 1)]
    }

    /// The receivers of any of some shots, ascending.
    pub fn listening(&self, shots: Range<usize>) -> Vec<u32> {
        let distinct = shots.take(self.picks.len());
        let mut listening: Vec<u32> = distinct.flat_map(|shot| self.picks(shot)).copied().collect();
        listening.sort_unstable();
        listening.dedup();
        listening
    }

    /// Runs of at most `most` shots, as even as whole groups of eight allow.
    pub fn blocks(&self, most: usize) -> impl Iterator<Item = Range<usize>> {
        let count = self.sources.len();
        let size = count.div_ceil(count.div_ceil(most)).next_multiple_of(8).min(most);
        (0..count).step_by(size).map(move |first| first..count.min(first + size))
    }
}
