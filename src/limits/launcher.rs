//! What `mpirun` and `srun` tell a process about the others that they start.

/// Looks up a whole number in the environment.
pub type Variables<'a> = &'a dyn Fn(&str) -> Option<usize>;

/// The variables for rank and size that Open MPI, MVAPICH, and MPICH or Intel MPI set.
const MPI: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
];
/// Only a step has SLURM_STEP_NUM_TASKS; a batch script does not.
const SLURM: [&str; 2] = ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"];
/// The variables for the number of ranks on this machine. `srun` sets none of them.
const MPI_HERE: [&str; 3] = ["OMPI_COMM_WORLD_LOCAL_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"];
/// The id of the step in which `salloc` starts its shell.
const INTERACTIVE_STEP: usize = 0xffff_fffa;

/// The number that a variable starts with: Slurm writes "4(x2),3" for tasks per node.
pub fn variable(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.split(['(', ',']).next()?.parse().ok()
}

/// Whether this process was started by hand, in the shell of `srun --pty` or `salloc`, which counts tasks that run
/// nothing. The tasks of an `srun` typed there inherit the terminal's port, but each is its own SLURM_TASK_PID.
fn is_typed(variable: Variables) -> bool {
    let is_terminal = variable("SLURM_PTY_PORT").is_some() || variable("SLURM_STEP_ID") == Some(INTERACTIVE_STEP);
    let is_task = variable("SLURM_TASK_PID") == Some(std::process::id() as usize);
    is_terminal && !is_task && variable("SLURM_PROCID").is_none_or(|rank| rank == 0)
}

/// This process's rank, from 0, and the number of ranks. MPI comes first, because under Slurm it starts its daemons
/// with `srun`.
pub fn place(variable: Variables) -> Option<(usize, usize)> {
    // Slurm's own PMI plugin gives a shell a rank too.
    let has_mpirun = MPI_HERE.into_iter().any(|name| variable(name).is_some());
    let is_shell = is_typed(variable);
    let launchers = MPI.into_iter().filter(|names| !is_shell || has_mpirun || names[0] != "PMI_RANK");
    let mut launchers = launchers.chain((!is_shell).then_some(SLURM));
    launchers.find_map(|[rank, size]| variable(rank).zip(variable(size))).filter(|(rank, size)| rank < size)
}

/// How many of the launcher's processes share this machine's memory.
pub fn processes_here(variable: Variables) -> usize {
    let Some((_, size)) = place(variable) else { return 1 };
    MPI_HERE.into_iter().chain(["SLURM_STEP_TASKS_PER_NODE"]).find_map(variable).unwrap_or(1).clamp(1, size)
}

/// Some Slurm sites grant a number of cores without confining the job to them.
pub fn slurm_threads() -> Option<usize> {
    Some(variable("SLURM_CPUS_PER_TASK")?.min(std::thread::available_parallelism().ok()?.get()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHELL: [(&str, usize); 5] = [
        ("SLURM_PROCID", 0),
        ("SLURM_STEP_NUM_TASKS", 4),
        ("SLURM_STEP_TASKS_PER_NODE", 4),
        ("SLURM_PTY_PORT", 40_000),
        ("SLURM_TASK_PID", 0),
    ];

    /// In an interactive shell, with these variables changed.
    fn seen(changes: &[(&str, usize)]) -> (Option<(usize, usize)>, usize) {
        let variable = |name: &str| changes.iter().chain(&SHELL).find(|pair| pair.0 == name).map(|pair| pair.1);
        (place(&variable), processes_here(&variable))
    }

    #[test]
    fn an_interactive_shell_is_alone_but_what_is_launched_from_it_is_not() {
        assert_eq!(seen(&[]), (None, 1));
        assert_eq!(seen(&[("PMI_RANK", 0), ("PMI_SIZE", 4)]), (None, 1));
        assert_eq!(seen(&[("SLURM_TASK_PID", std::process::id() as usize)]), (Some((0, 4)), 4));
        assert_eq!(seen(&[("SLURM_PROCID", 2)]), (Some((2, 4)), 4));
        assert_eq!(seen(&[("PMI_RANK", 0), ("PMI_SIZE", 6), ("MPI_LOCALNRANKS", 3)]), (Some((0, 6)), 3));
        let mvapich = [("MV2_COMM_WORLD_RANK", 1), ("MV2_COMM_WORLD_SIZE", 8), ("MV2_COMM_WORLD_LOCAL_SIZE", 2)];
        assert_eq!(seen(&mvapich), (Some((1, 8)), 2));
    }
}
