//! A command and every process that it starts, tracked so that all can be killed together.

use std::io::{self, Write};
use std::process::{Child, Command};

/// The guard is a shell that leads the family's process group. It reads the command's process id,
/// then waits for a second line, which tells it to kill the group and lists any members outside it.
///
/// If its input closes instead, this program has died, whether by Ctrl-C or by `kill -9`. The
/// family then gets two seconds to tidy up. A command such as `timeout` makes a group of its own,
/// which is signalled too.
#[cfg(unix)]
const GUARD: &str = r#"
trap '' HUP INT TERM TSTP TTIN TTOU
read -r command
read -r others || { kill -s TERM -- ${command:+-$command} 0; sleep 2; }
kill -s KILL -- $others ${command:+-$command} 0
"#;

/// Dropping it kills every member. On systems without process groups, only the command is killed.
pub struct Family {
    pub command: Child,
    guard: Option<Child>,
}

impl Family {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        let mut guard = guard_for(command);
        let started = command.spawn();
        match &started {
            Ok(child) => guard.iter_mut().for_each(|guard| tell(guard, &[child.id()])),
            Err(_) => guard.iter_mut().for_each(|guard| drop((guard.kill(), guard.wait()))),
        }
        Ok(Self { command: started?, guard })
    }

    /// Kills every member, even if the command itself has ended already.
    pub fn kill(&mut self) {
        if let Some(mut guard) = self.guard.take() {
            // Once the command has been waited for, its id may be given to another process.
            let running = matches!(self.command.try_wait(), Ok(None)).then(|| self.command.id());
            let others = outside_group(guard.id(), running);
            tell(&mut guard, &others);
            let _ = guard.wait();
        }
        let _ = self.command.kill();
        let _ = self.command.wait();
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Starts a guard, and makes `command` join its group.
#[cfg(unix)]
fn guard_for(command: &mut Command) -> Option<Child> {
    use std::os::unix::process::CommandExt;
    use std::process::Stdio;

    let mut guard = Command::new("/bin/sh");
    guard.args(["-c", GUARD]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    let guard = guard.process_group(0).spawn().ok()?;
    command.process_group(guard.id().cast_signed());
    Some(guard)
}

#[cfg(not(unix))]
fn guard_for(_: &mut Command) -> Option<Child> {
    None
}

/// Writes a line of process ids to the guard.
fn tell(guard: &mut Child, ids: &[u32]) {
    let line = nncandelinc_analysis::joined(ids, " ") + "\n";
    let _ = guard.stdin.as_mut().map(|input| input.write_all(line.as_bytes()));
}

/// The processes outside `group` that descend from one of its members or from `command`. It reads
/// `/proc`, so it finds them only on Linux.
fn outside_group(group: u32, command: Option<u32>) -> Vec<u32> {
    struct Listed {
        id: u32,
        parent: u32,
        group: u32,
    }
    let read = |entry: io::Result<std::fs::DirEntry>| {
        let path = entry.ok()?.path();
        let id = path.file_name()?.to_str()?.parse().ok()?;
        let stat = std::fs::read_to_string(path.join("stat")).ok()?;
        // The line runs `id (name) state parent group …`.
        let mut numbers = stat.rsplit_once(')')?.1.split_whitespace().skip(1).map(str::parse);
        Some(Listed { id, parent: numbers.next()?.ok()?, group: numbers.next()?.ok()? })
    };
    let all = std::fs::read_dir("/proc").into_iter().flatten().filter_map(read);
    let (members, mut others): (Vec<_>, Vec<_>) =
        all.partition(|p| p.group == group || Some(p.id) == command);
    let mut family: Vec<_> = members.iter().map(|member| member.id).collect();
    while let Some(place) = others.iter().position(|other| family.contains(&other.parent)) {
        family.push(others.swap_remove(place).id);
    }
    family.split_off(members.len())
}
