//! What standard input and the terminal can do.

use std::io::IsTerminal;

/// Whether to colour what goes to this stream, by the conventions of `NO_COLOR` and `TERM`.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Waits briefly for standard input, so that a reader can watch for interrupts. Says whether reading would not block.
#[cfg(unix)]
pub(super) fn stdin_is_ready() -> bool {
    const WAIT_MILLISECONDS: i32 = 30;
    let mut request = libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: the pointer is to one initialized `pollfd`, which outlives the call.
    let ready = unsafe { libc::poll(&raw mut request, 1, WAIT_MILLISECONDS) };
    ready > 0 || (ready < 0 && std::io::Error::last_os_error().kind() != std::io::ErrorKind::Interrupted)
}

#[cfg(not(unix))]
pub(super) fn stdin_is_ready() -> bool {
    true
}

/// Reads one key without echo or waiting for Enter. Ctrl-C arrives as a character. `None` means the end of input.
#[cfg(unix)]
pub fn read_key() -> Option<char> {
    let mut key = 0_u8;
    // SAFETY: `termios` is plain data, for which zero is valid, and every pointer is to a local that outlives its call.
    let count = unsafe {
        let mut cooked: libc::termios = std::mem::zeroed();
        let is_terminal = libc::tcgetattr(libc::STDIN_FILENO, &raw mut cooked) == 0;
        let mut single = cooked;
        single.c_lflag &= !(libc::ICANON | libc::ECHO | libc::ISIG);
        (single.c_cc[libc::VMIN], single.c_cc[libc::VTIME]) = (1, 0);
        if is_terminal {
            libc::tcsetattr(libc::STDIN_FILENO, libc::TCSANOW, &raw const single);
        }
        let count = libc::read(libc::STDIN_FILENO, (&raw mut key).cast(), 1);
        // The rest of an arrow key's sequence must not reach the next prompt.
        if is_terminal {
            libc::tcsetattr(
                libc::STDIN_FILENO,
                if key == 0x1b { libc::TCSAFLUSH } else { libc::TCSANOW },
                &raw const cooked,
            );
        }
        count
    };
    (count == 1).then_some(key.into())
}

/// Reads a line, and gives its first key.
#[cfg(not(unix))]
pub fn read_key() -> Option<char> {
    let mut line = String::new();
    std::io::stdin().read_line(&mut line).ok()?;
    line.chars().next()
}
