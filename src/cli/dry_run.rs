//! What `run --dry-run` shows.

use serde::Serialize;
use serde_json::json;

use super::report;
use crate::error::Result;
use crate::pipeline::room::Room;
use crate::pipeline::{Job, Plan};
use crate::store::Kind;
use crate::units;

#[derive(Serialize)]
struct Row {
    frequency: f64,
    nodes: usize,
    memory_bytes: u64,
    /// What is still to be written.
    disk_bytes: u64,
    nodes_cached: bool,
    weights_cached: bool,
    solved: bool,
}

pub fn print(plan: &Plan, jobs: &[&Job], json: bool) -> Result<()> {
    let room = Room::new(plan);
    room.note().into_iter().for_each(report::note);
    let rows: Vec<Row> =
        jobs.iter().zip(room.new_bytes(plan, jobs)).map(|(job, cached)| Row::new(plan, job, cached)).collect();
    let memory = plan.model_bytes() + rows.iter().map(|row| row.memory_bytes).max().unwrap_or(0) as f64;
    let disk = plan.merged_bytes() + rows.iter().map(|row| row.disk_bytes as f64).sum::<f64>();
    let cached = rows.iter().filter(|row| row.weights_cached).count();
    if json {
        return report::print_json(&json!({
            "weights_computed": 0,
            "weights_cached": cached,
            "frequencies": rows,
            "memory_bytes": memory as u64,
            "disk_bytes": disk as u64,
        }));
    }
    report::print(format_args!("{:>14} {:>12} {:>9} {:>9}  cached", "frequency", "nodes", "memory", "disk"))?;
    for (job, row) in jobs.iter().zip(&rows) {
        let held = [(row.nodes_cached, "nodes"), (row.weights_cached, "weights"), (row.solved, "result")];
        let held: Vec<&str> = held.into_iter().filter_map(|(is_there, name)| is_there.then_some(name)).collect();
        let held = if held.is_empty() { "nothing".to_owned() } else { held.join(", ") };
        let [memory, disk] = [row.memory_bytes, row.disk_bytes].map(|bytes| units::bytes(bytes as f64));
        report::print(format_args!(
            "{:>14} {:>12} {memory:>9} {disk:>9}  {held}",
            job.name(),
            units::count(row.nodes)
        ))?;
    }
    let (frequencies, memory, disk) =
        (units::counted(rows.len(), "frequency"), units::bytes(memory), units::bytes(disk));
    report::print(format_args!("{frequencies}: about {memory} of memory one at a time, and {disk} of disk in all"))
}

impl Row {
    fn new(plan: &Plan, job: &Job, cache_bytes: f64) -> Self {
        let solved = plan.result(job).is_some();
        Self {
            frequency: job.frequency.hz,
            nodes: job.nodes as usize,
            memory_bytes: plan.memory(job) as u64,
            disk_bytes: if solved { 0 } else { (cache_bytes + plan.field_bytes(job)) as u64 },
            nodes_cached: plan.is_cached(Kind::Nodes, job),
            weights_cached: plan.is_cached(Kind::Weights, job),
            solved,
        }
    }
}
