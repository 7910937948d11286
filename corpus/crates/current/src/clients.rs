use concurrent_queue::ConcurrentQueue;
use wmbmc::{sequential::Queue, Client};

#[test]
fn concurrent_queue_of_one() {
    let queue = ConcurrentQueue::bounded(1);
    Client::with(|| Queue::bounded(1))
        .call_with("push", |n| queue.push(n).is_ok(), Queue::try_push)
        .call("pop", || queue.pop().ok(), Queue::pop)
        .up_to(3, 2)
        .run();
}

#[test]
fn array_queue() {
    let queue = crossbeam_queue::ArrayQueue::new(2);
    Client::with(|| Queue::bounded(2))
        .call_with("push", |n| queue.push(n).is_ok(), Queue::try_push)
        .call("pop", || queue.pop(), Queue::pop)
        .up_to(2, 2)
        .run();
}
