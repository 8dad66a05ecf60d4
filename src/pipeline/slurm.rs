//! The scripts that run a plan as a Slurm job array, with a merge job behind it.

use std::path::{Path, PathBuf};

use super::plan::Plan;
use crate::error::{Error, InFile, Result};
use crate::store::Output;

/// Slurm kills a job that passes its request, so estimates get this factor and this allowance for the program itself.
const MARGIN: f64 = 1.25;
const PROGRAM_BYTES: f64 = 300e6;

pub struct Array {
    pub tasks: usize,
    pub cpus: usize,
    /// Passed to both calls of `sbatch`.
    pub options: Vec<String>,
}

impl Array {
    /// Whether the user asks for memory. sbatch refuses `--mem` beside `--mem-per-cpu` or `--mem-per-gpu`, and takes
    /// each from the environment too.
    pub fn asks_for_memory(&self) -> bool {
        // sbatch takes any beginning of an option's name that is no other's.
        let is_request = |option: &String| {
            let name = option.split('=').next().unwrap_or_default();
            name == "--mem" || name.starts_with("--mem-per-")
        };
        let variables = ["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"];
        self.options.iter().any(is_request)
            || variables.iter().any(|name| std::env::var_os(name).is_some_and(|it| !it.is_empty()))
    }
}

pub struct Scripts {
    /// Submits both jobs.
    pub submit: PathBuf,
    pub task_bytes: f64,
}

pub fn write(plan: &Plan, array: &Array, program: &Path) -> Result<Scripts> {
    let folder = plan.pipeline.output.join("slurm");
    let run = format!("exec {} run {}", quote_path(program)?, quote_path(&plan.pipeline.path)?);
    let Array { tasks, cpus, .. } = *array;
    // A task holds the model twice while it compares it with the cached one.
    let merge_bytes = PROGRAM_BYTES + MARGIN * 2.0 * plan.model_bytes();
    let largest = plan.jobs.iter().map(|job| plan.memory(job)).fold(0.0, f64::max);
    let task_bytes = merge_bytes + MARGIN * largest;
    let spectra = 16.0 * plan.jobs.len() as f64 * plan.geometry.channels() as f64;
    // Slurm's M is 2^20 bytes.
    let request = |bytes: f64| format!("#SBATCH --mem={}M\n", (bytes / 1_048_576.0).ceil());
    let [task_memory, merge_memory] = [task_bytes, merge_bytes + 4.0 * spectra]
        .map(|bytes| if array.asks_for_memory() { String::new() } else { request(bytes) });
    let budget = (1.05 * largest / 1e6).ceil();
    // No user's text stands in a directive, whose quoting is not the shell's.
    let solve = format!(
        "#!/bin/sh\n\
         #SBATCH --job-name=besselwave\n\
         #SBATCH --array=1-{tasks}\n\
         #SBATCH --ntasks=1\n\
         #SBATCH --cpus-per-task={cpus}\n\
         {task_memory}\
         #SBATCH --output=solve-%A_%a.log\n\
         {run} --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\" --memory {budget}MB --verbose\n"
    );
    let merge = format!(
        "#!/bin/sh\n\
         #SBATCH --job-name=besselwave-merge\n\
         #SBATCH --ntasks=1\n\
         {merge_memory}\
         #SBATCH --output=merge-%j.log\n\
         {run} --merge\n"
    );
    let options = array.options.iter().map(|option| Ok(format!(" {}", quote(option)?))).collect::<Result<String>>()?;
    let submit = format!(
        "#!/bin/sh\n\
         # Submits the array and its merge. To repeat only some tasks, name them: sh submit.sh 2,5\n\
         set -eu\n\
         cd {}\n\
         solve=$(sbatch --parsable{options} ${{1:+\"--array=$1\"}} solve.sbatch)\n\
         # The merge runs even after a failure, to name the frequencies that are missing.\n\
         merge=$(sbatch --parsable{options} --dependency=\"afterany:${{solve%%;*}}\" merge.sbatch)\n\
         echo \"array ${{solve%%;*}}\"\n\
         echo \"merge ${{merge%%;*}}\"\n",
        quote_path(&folder)?
    );
    std::fs::create_dir_all(&folder).in_file(&folder)?;
    for (name, text) in [("solve.sbatch", solve), ("merge.sbatch", merge), ("submit.sh", submit)] {
        Output::create(&folder.join(name), &plan.inputs())?.write_with(|out| Ok(out.write_all(text.as_bytes())?))?;
    }
    Ok(Scripts { submit: folder.join("submit.sh"), task_bytes })
}

fn quote_path(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).in_file(path)?;
    quote(absolute.to_str().ok_or_else(|| Error::new("the path is not UTF-8; rename it")).in_file(path)?)
}

fn quote(word: &str) -> Result<String> {
    shlex::try_quote(word).map(String::from).map_err(Error::new)
}
