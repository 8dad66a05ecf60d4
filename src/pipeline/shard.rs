//! One process's share of a run's frequencies.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, ensure};
pub use crate::limits::launcher::variable;
use crate::limits::launcher::{self, Variables};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    /// From 0. Users count from 1.
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// This process's place under `mpirun` or `srun`.
    pub fn of_launcher(variable: Variables) -> Option<Self> {
        launcher::place(variable).map(|(index, count)| Self { index, count })
    }

    /// Its place in a Slurm job array, under a launcher, or under a launcher within an array.
    pub fn of_environment(variable: Variables) -> Result<Self> {
        let launcher = Self::of_launcher(variable);
        let [id, min, max, count, step] =
            ["ID", "MIN", "MAX", "COUNT", "STEP"].map(|name| variable(&format!("SLURM_ARRAY_TASK_{name}")));
        let (Some(id), Some(min), Some(max), Some(count)) = (id, min, max, count) else {
            let advice = "--shard auto found no mpirun, srun or Slurm job array in the environment; give --shard I/N";
            return launcher.ok_or_else(|| Error::new(advice));
        };
        let step = step.unwrap_or(1).max(1);
        ensure!(
            (min..=max).contains(&id) && (max - min) / step + 1 == count,
            "the job array's indices have gaps, so this task's share is unknown; give --shard $SLURM_ARRAY_TASK_ID/N"
        );
        let within = launcher.unwrap_or(Self::WHOLE);
        Ok(Self { index: (id - min) / step * within.count + within.index, count: count * within.count })
    }

    /// The indices of this shard's tasks. Each task in turn, costliest first, goes to the shard with the least work.
    /// Only the costs decide, so every process agrees, whatever is already cached or done.
    pub fn select(self, costs: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by(|&a, &b| costs[b].total_cmp(&costs[a]));
        let mut loads = vec![0.0_f64; self.count.min(costs.len())];
        order.retain(|&task| {
            let lightest = (0..loads.len()).min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or_default();
            loads[lightest] += costs[task];
            lightest == self.index
        });
        order.sort_unstable();
        order
    }

    /// The same as one unbroken run, so that a shard needs the rows of few bands.
    pub fn stretch(self, costs: &[f64]) -> Vec<usize> {
        let (each, mut before) = (costs.iter().sum::<f64>() / self.count as f64, 0.0);
        let is_ours = |&index: &usize| {
            before += costs[index];
            (((before - 0.5 * costs[index]) / each) as usize).min(self.count - 1) == self.index
        };
        (0..costs.len()).filter(is_ours).collect()
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        match text.split_once('/').map(|(index, count)| (index.parse::<usize>(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => Ok(Self { index: index - 1, count }),
            _ => Err("give I/N with I from 1 to N, such as 2/8, or `auto`".to_owned()),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.index + 1, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shard(variables: &[(&str, usize)]) -> Option<String> {
        let variable = |name: &str| variables.iter().find(|(key, _)| *key == name).map(|(_, value)| *value);
        Shard::of_environment(&variable).ok().map(|shard| shard.to_string())
    }

    fn array([id, min, max, count, step]: [usize; 5]) -> Vec<(&'static str, usize)> {
        vec![
            ("SLURM_ARRAY_TASK_ID", id),
            ("SLURM_ARRAY_TASK_MIN", min),
            ("SLURM_ARRAY_TASK_MAX", max),
            ("SLURM_ARRAY_TASK_COUNT", count),
            ("SLURM_ARRAY_TASK_STEP", step),
        ]
    }

    #[test]
    fn the_environment_gives_the_shard() {
        let step = [("SLURM_PROCID", 1), ("SLURM_STEP_NUM_TASKS", 2)];
        assert_eq!(shard(&step).unwrap(), "2/2");
        assert_eq!(shard(&[("SLURM_PROCID", 0), ("SLURM_NTASKS", 4)]), None, "a batch script is one process");
        assert_eq!(
            shard(&[("OMPI_COMM_WORLD_RANK", 4), ("OMPI_COMM_WORLD_SIZE", 8), step[0], step[1]]).unwrap(),
            "5/8"
        );
        assert_eq!(shard(&array([0, 0, 3, 4, 1])).unwrap(), "1/4");
        assert_eq!(shard(&array([7, 1, 7, 3, 3])).unwrap(), "3/3");
        assert_eq!(shard(&[array([2, 1, 3, 3, 1]), step.to_vec()].concat()).unwrap(), "4/6");
        assert_eq!(shard(&array([2, 1, 7, 3, 1])), None, "the indices 1, 2 and 7 have gaps");
    }

    #[test]
    fn shards_cover_every_task_once_and_evenly() {
        let costs: Vec<f64> = (1..=40).map(|hz| f64::from(hz).powi(2)).collect();
        for count in [1, 2, 7, 50] {
            let shares: Vec<_> = (0..count).map(|index| Shard { index, count }.select(&costs)).collect();
            let mut all = shares.concat();
            all.sort_unstable();
            assert_eq!(all, (0..40).collect::<Vec<_>>());
            let ideal = (costs.iter().sum::<f64>() / count as f64).max(1600.0);
            assert!(shares.iter().all(|share| share.iter().map(|&task| costs[task]).sum::<f64>() < 1.03 * ideal));
        }
    }
}
