use crate::threads::{shared, three};

/// Two threads push, and one pops. What it gets and what is left must be the two values.
fn two_pushes_and_a_pop<Queue: Sync + 'static>(queue: Queue, push: fn(&Queue, u8), pop: fn(&Queue) -> Option<u8>) {
    let queue = shared(queue);
    let (_, _, early) = three(move || push(queue, 1), move || push(queue, 2), || pop(queue));
    let first = early.or_else(|| pop(queue));
    assert_eq!(first.unwrap() + pop(queue).unwrap(), 3);
}

#[test]
fn array_queue() {
    two_pushes_and_a_pop(crossbeam_queue::ArrayQueue::new(2), |queue, n| queue.push(n).unwrap(), |queue| queue.pop());
}

#[test]
fn seg_queue() {
    two_pushes_and_a_pop(crossbeam_queue::SegQueue::new(), |queue, n| queue.push(n), |queue| queue.pop());
}

#[test]
fn concurrent_queue() {
    let queue = concurrent_queue::ConcurrentQueue::bounded(2);
    two_pushes_and_a_pop(queue, |queue, n| queue.push(n).unwrap(), |queue| queue.pop().ok());
}

#[test]
fn channel() {
    let ends = crossbeam_channel::bounded(2);
    two_pushes_and_a_pop(ends, |ends, n| ends.0.try_send(n).unwrap(), |ends| ends.1.try_recv().ok());
}

#[test]
fn injector() {
    two_pushes_and_a_pop(crossbeam_deque::Injector::new(), |queue, n| queue.push(n), |queue| loop {
        match queue.steal() {
            crossbeam_deque::Steal::Retry => {}
            done => break done.success(),
        }
    });
}

/// The one task goes to exactly one of its owner and two thieves.
#[test]
#[ignore = "no verdict in a minute"]
fn deque() {
    let worker = crossbeam_deque::Worker::new_lifo();
    let (a, b) = (shared(worker.stealer()), shared(worker.stealer()));
    let (a, b, own) = three(
        move || a.steal().success(),
        move || b.steal().success(),
        || {
            worker.push(1u8);
            worker.pop()
        },
    );
    assert_eq!(a.unwrap_or(0) + b.unwrap_or(0) + own.unwrap_or(0), 1);
}

/// A ring has two ends, so the third thread passes values from one ring to another.
#[test]
fn rtrb() {
    let (mut source, mut inlet) = rtrb::RingBuffer::new(1);
    let (mut outlet, mut sink) = rtrb::RingBuffer::new(1);
    three(
        move || source.push(1u8).is_ok() && source.push(2).is_ok(),
        move || inlet.pop().map(|n| outlet.push(n).unwrap()),
        move || assert!(matches!(sink.pop(), Ok(1) | Err(_))),
    );
}

/// The middle thread may give up, and so drop both of its ends.
#[test]
fn oneshot() {
    let (source, inlet) = oneshot::channel();
    let (outlet, sink) = oneshot::channel();
    three(
        move || source.send(1u8).is_ok(),
        move || inlet.try_recv().map(|n| outlet.send(n + 1).is_ok()),
        move || assert!(matches!(sink.recv(), Ok(2) | Err(_))),
    );
}
