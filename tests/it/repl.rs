//! The REPL, through a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::ptr::null_mut;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, SystemTime};

use crate::support::{Folder, PATIENCE, command};

/// The line editor turns bracketed paste on when it is ready for keys.
const READY: &str = "\x1b[?2004h";

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: String,
}

impl Terminal {
    fn open(folder: &Folder, arguments: &[&str], no_color: &str) -> Terminal {
        let (mut controller, mut device) = (0, 0);
        let mut size = libc::winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the pointers are to locals, and on success both descriptors are open and belong to nothing else.
        let (keyboard, device) = unsafe {
            assert_eq!(libc::openpty(&raw mut controller, &raw mut device, null_mut(), null_mut(), &raw mut size), 0);
            (File::from_raw_fd(controller), OwnedFd::from_raw_fd(device))
        };
        let mut command = command(arguments);
        command
            .current_dir(folder.path("."))
            .env("BNRLOG_HISTORY", "history")
            .env("TERM", "xterm")
            .env("NO_COLOR", no_color);
        command.stdin(device.try_clone().unwrap()).stdout(device.try_clone().unwrap()).stderr(device);
        // SAFETY: both calls are async-signal-safe. They make the terminal the child's own, so that Ctrl-C reaches it.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let (mut output, (sender, screen)) = (keyboard.try_clone().unwrap(), channel());
        std::thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(count @ 1..) = output.read(&mut chunk) {
                _ = sender.send(chunk[..count].to_vec());
            }
        });
        Terminal { child: command.spawn().unwrap(), keyboard, screen, unread: String::new() }
    }

    fn press(&mut self, keys: &str) -> &mut Terminal {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits for the prompt, then types.
    #[track_caller]
    fn enter(&mut self, keys: &str) -> &mut Terminal {
        self.expect(READY);
        self.press(keys)
    }

    /// Waits for some text, and gives all that was shown up to its end.
    #[track_caller]
    fn expect(&mut self, text: &str) -> String {
        loop {
            if let Some(at) = self.unread.find(text) {
                return self.unread.drain(..at + text.len()).collect();
            }
            let Ok(chunk) = self.screen.recv_timeout(PATIENCE / 4) else { panic!("no {text:?} in {:?}", self.unread) };
            self.unread += &String::from_utf8_lossy(&chunk).replace("\r\n", "\n");
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn answers_come_on_request() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.expect("Type help.");
    terminal.enter("between(1, 9,\r").enter("X).\r").expect("X = 1");
    terminal.press(";").expect(" ;\nX = 2");
    terminal.press("\r").expect(".\n");
    terminal.enter("\x04");
    assert!(terminal.child.wait().unwrap().success());
}

#[test]
fn neither_errors_nor_ctrl_c_end_the_session() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.enter("assertz(kept(1)), foo(].\r").expect("syntax error");
    for endless in ["repeat, fail", "read(_)"] {
        terminal.enter(&format!("assertz(kept(2)), format('~a~n', [go]), {endless}.\r")).expect("go\n");
        terminal.press("\x03").expect("interrupted");
    }
    terminal.enter("half a query\r").enter("\x03").enter("once(kept(X)).\r").expect("X = 2.");
}

#[test]
fn a_second_ctrl_c_returns_to_the_prompt() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], "1");
    for wait in ["sleep(99)", "get_single_char(_)"] {
        let query = format!("assertz(kept(1)), repeat, catch((format('~a~n', [go]), {wait}), _, true), fail.\r");
        terminal.enter(&query).expect("go\n");
        terminal.press("\x03").expect("go\n");
        terminal.press("\x03").expect("interrupted");
    }
    terminal.enter("once(kept(X)), read(Y).\r").expect("|: ");
    terminal.press("echoed.\r").expect("echoed.\nX = 1");
}

#[test]
fn no_number_of_ctrl_cs_ends_the_session() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.enter("format('~a~n', [go]), repeat, catch(sleep(99), _, true), fail.\r").expect("go\n");
    // The presses go on through the stop, the return to the prompt, and the wait at it.
    for _ in 0..1000 {
        terminal.press("\x03");
        std::thread::sleep(Duration::from_micros(500));
    }
    // A press may discard what is typed straight after it.
    std::thread::sleep(Duration::from_secs(3));
    terminal.press("X is 6*7.\r").expect("X = 42.");
}

#[test]
fn an_exit_by_force_restores_the_terminal_and_keeps_the_history() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], "1");
    assert!(std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let mut pipe = File::options().read(true).write(true).open(folder.path("pipe")).unwrap();
    // Text in UTF-16 is read to its end at once, without a look at interrupts.
    pipe.write_all(b"\xff\xfea\0").unwrap();
    terminal.enter("shell('stty -echo'), open(pipe, read, S), format('~a~n', [go]), read(S, _).\r").expect("go\n");
    for _ in 0..2 {
        std::thread::sleep(Duration::from_millis(500));
        terminal.press("\x03");
    }
    terminal.expect("could not be stopped");
    assert_eq!(terminal.child.wait().unwrap().code(), Some(130));
    // SAFETY: `termios` is plain data, and the pointer is to a local.
    let modes = unsafe {
        let mut modes: libc::termios = std::mem::zeroed();
        libc::tcgetattr(terminal.keyboard.as_raw_fd(), &raw mut modes);
        modes
    };
    assert_ne!(modes.c_lflag & libc::ECHO, 0);
    assert!(std::fs::read_to_string(folder.path("history")).unwrap().contains("stty -echo"));
}

#[test]
fn tab_completes_in_the_working_directory() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("my models")).unwrap();
    folder.file("my models/inner.pl", "inside(1).");
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.enter("working_directory(_, 'my\t').\r").expect("true.");
    terminal.enter("[inn\t], inside(X).\r").expect("X = 1.");
}

#[test]
fn history_outlives_the_session() {
    let folder = Folder::new();
    Terminal::open(&folder, &[], "1").enter("X is 6*7.\r").expect("X = 42.");
    Terminal::open(&folder, &[], "1").enter("\x1b[A\r").expect("X = 42.");
}

#[test]
fn tab_completes_and_make_reloads() {
    let folder = Folder::new();
    let file = folder.file("model.pl", "unmistakable(1).");
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.enter("[mod\t].\r").expect("true.");
    terminal.enter("unmist\t(X).\r").expect("X = 1.");
    folder.file("model.pl", "unmistakable(2).");
    File::open(file).unwrap().set_modified(SystemTime::now() + Duration::from_secs(9)).unwrap();
    terminal.enter("make.\r").expect("Reloaded");
    terminal.enter("unmistakable(X), exists_file('mod\t').\r").expect("X = 2.");
}

#[test]
fn colour_and_bracket_matching_respect_no_color() {
    for (no_color, is_coloured) in [("", true), ("1", false)] {
        let folder = Folder::new();
        let mut terminal = Terminal::open(&folder, &["-q"], no_color);
        let typed = terminal.enter("atom(f(a)).\r").expect("false.");
        assert_eq!(
            (typed.contains("\x1b[1;34m("), typed.contains("\x1b[1;31mfalse")),
            (is_coloured, is_coloured),
            "{typed:?}"
        );
        let error = terminal.enter("nothing.\r").expect("unknown predicate");
        assert_eq!(error.contains("\x1b[1m"), is_coloured, "{error:?}");
    }
}

#[test]
fn a_long_search_shows_progress_on_a_terminal_only() {
    let pigeons = "length(L, 30), L::integer(1, 29), all_different(L), enumerate(L)";
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.enter(&format!("{pigeons}.\r")).expect(" backtracks");
    terminal.press("\x03").expect("interrupted");
    assert_eq!(folder.run(&["--time-limit", "1.3", "-g", pigeons]).stderr, "error: time limit exceeded\n");
}

#[test]
fn a_program_reads_from_the_terminal_after_a_prompt() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.enter("read(X).\r").expect("|: ");
    terminal.press("hello.\r").expect("hello.\nX = hello.");
}
