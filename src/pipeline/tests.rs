use std::num::NonZeroUsize;
use std::thread;

use super::*;

const JOBS: u32 = 60;

/// Runs jobs of uneven length that emit `10 * job + 0..3`, with `hook` before each piece.
fn run(threads: usize, hook: impl Fn(u32) -> Result<()> + Sync) -> (Vec<u32>, Result<()>) {
    let threads = Threads::Exactly(NonZeroUsize::new(threads).unwrap());
    let (mut loaded, mut delivered) = (0, Vec::new());
    let result = Pipeline { threads, backlog: 2, memory: 1 }.run(
        |job: &mut u32| {
            (*job, loaded) = (loaded, loaded + 1);
            Ok(Flow::last_if(loaded == JOBS))
        },
        |&mut job, emitter| {
            thread::sleep(Duration::from_micros(u64::from(job * 37 % 5) * 100));
            (10 * job..10 * job + 3).try_for_each(|piece| {
                hook(piece)?;
                emitter.emit(&piece)
            })
        },
        |&piece: &u32| {
            delivered.push(piece);
            Ok(())
        },
    );
    (delivered, result)
}

fn pieces_before(end: u32) -> Vec<u32> {
    (0..end).filter(|piece| piece % 10 < 3).collect()
}

#[test]
fn pieces_arrive_in_order() {
    for threads in [1, 2, 7, 64] {
        let (delivered, result) = run(threads, |_| Ok(()));
        result.unwrap();
        assert_eq!(delivered, pieces_before(10 * JOBS));
    }
}

#[test]
fn the_first_error_wins_and_all_before_it_is_delivered() {
    for threads in [1, 2, 7, 64] {
        let fail = |piece: u32| Error::OutputLimit(piece.into());
        let (delivered, result) =
            run(threads, |piece| if piece > 201 { Err(fail(piece)) } else { Ok(()) });
        assert!(matches!(result, Err(Error::OutputLimit(202))));
        assert_eq!(delivered, pieces_before(202));
    }
}

#[test]
fn a_panic_becomes_an_error() {
    for threads in [1, 2, 64] {
        let (delivered, result) =
            run(threads, |piece| if piece == 301 { panic!("on purpose") } else { Ok(()) });
        assert!(matches!(result, Err(Error::Internal)));
        assert_eq!(delivered, pieces_before(301));
    }
}
