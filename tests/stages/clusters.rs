//! Shards and the Slurm scripts. scripts/cluster-test.sh runs them under a real Slurm and MPI.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::folder::{Folder, INGEST, PIPELINE, ROUNDING, misfit, succeed};

#[track_caller]
fn assert_same_as_one_process(folder: &Folder, data: &str) {
    let whole = Folder::new();
    whole.run("run pipeline.toml");
    assert!(misfit(&folder.pressure(data), &whole.pressure("out/data.h5")) < ROUNDING);
}

#[test]
fn the_merge_names_what_is_missing_or_out_of_date() {
    let folder = Folder::new();
    folder.run("run pipeline.toml --shard 1/2");
    folder.refuses("run pipeline.toml --merge", &["2 of 3", "5 Hz, 7.5 Hz"]);
    folder.all(&["run pipeline.toml --shard 2/2", "run pipeline.toml --shard 9/9"]);
    assert!(!folder.path("out/data.h5").exists());
    folder.run("run pipeline.toml --merge");
    assert_same_as_one_process(&folder, "out/data.h5");
    folder.write("sources.csv", "x,z\n900,100\n50,400\n");
    folder.refuses("run pipeline.toml --merge", &["3 of 3"]);
    folder.refuses("run pipeline.toml --shard 0/2", &["from 1 to N"]);
}

#[test]
fn under_a_launcher_the_last_process_merges() {
    let folder = Folder::new();
    for (rank, merged) in [("1", false), ("0", true)] {
        let variables = [("OMPI_COMM_WORLD_RANK", rank), ("OMPI_COMM_WORLD_SIZE", "2")];
        succeed(folder.command("run pipeline.toml").envs(variables));
        assert_eq!(folder.path("out/data.h5").exists(), merged);
    }
    assert_same_as_one_process(&folder, "out/data.h5");
}

#[test]
fn an_interactive_slurm_shell_runs_the_whole_pipeline() {
    let folder = Folder::new();
    let variables = [("SLURM_PROCID", "0"), ("SLURM_STEP_NUM_TASKS", "3"), ("SLURM_PTY_PORT", "40123")];
    succeed(folder.command("run pipeline.toml").envs(variables));
    assert_same_as_one_process(&folder, "out/data.h5");
}

#[test]
fn workers_on_one_machine_share_its_memory() {
    let folder = Folder::new();
    folder.run(INGEST);
    let mut command = folder.command("nodes model.h5 --freq 300 -o nodes.h5");
    command.envs([("MV2_COMM_WORLD_RANK", "0"), ("MV2_COMM_WORLD_SIZE", "1000000")]);
    command.env("MV2_COMM_WORLD_LOCAL_SIZE", "1000000");
    folder.refuses_command(&mut command, &["each of the 1000000 processes"]);
}

#[test]
fn the_slurm_scripts_ask_for_no_memory_if_the_user_does() {
    let folder = Folder::new();
    for (options, variable, asks) in
        [("--mem-per-cpu 2G", "", false), ("--mem=9G", "", false), ("", "2G", false), ("--mem-bind=local", "", true)]
    {
        succeed(folder.command(&format!("slurm pipeline.toml -- {options}")).env("SBATCH_MEM_PER_CPU", variable));
        for script in ["solve", "merge"] {
            let text = String::from_utf8(folder.read(&format!("out/slurm/{script}.sbatch"))).unwrap();
            assert_eq!(text.contains("#SBATCH --mem="), asks, "{options}: {text}");
        }
    }
}

#[test]
fn the_slurm_scripts_survive_awkward_names() {
    let folder = Folder::new();
    let name = "it's a $HOME `x`; \"survey\"";
    folder.write(&format!("{name}.toml"), format!("output = '''{name} out'''\n{PIPELINE}"));
    // Stands in for sbatch: notes its arguments, and runs the script as each of two tasks.
    let sbatch = "#!/bin/sh\nprintf '%s\\n' \"$@\" >> calls\nfor script; do :; done\n\
                  for task in 1 2; do SLURM_ARRAY_TASK_ID=$task sh $script >&2 || exit; done\necho '41;cluster'\n";
    folder.write("sbatch", sbatch);
    fs::set_permissions(folder.path("sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = folder.command("slurm --tasks 2 --submit");
    command.args([&format!("{name}.toml"), "--", "--comment=two $words"]);
    command.env("PATH", format!("{}:{}", folder.path("").display(), std::env::var("PATH").unwrap()));
    assert_eq!(succeed(&mut command).stdout, b"array 41\nmerge 41\n");

    let text = |file: &str| String::from_utf8(folder.read(&format!("{name} out/slurm/{file}"))).unwrap();
    assert!(text("calls").ends_with("--comment=two $words\n--dependency=afterany:41\nmerge.sbatch\n"));
    assert!(text("solve.sbatch").contains("#SBATCH --array=1-2\n") && text("solve.sbatch").contains("#SBATCH --mem="));
    assert_same_as_one_process(&folder, &format!("{name} out/data.h5"));
}
