use crossbeam_queue::ArrayQueue;
use wmbmc::{sequential::Queue, Client};

#[test]
fn array_queue() {
    let queue = ArrayQueue::new(2);
    Client::with(|| Queue::bounded(2))
        .call_with("push", |n| queue.push(n).is_ok(), Queue::try_push)
        .call("pop", || queue.pop(), Queue::pop)
        .up_to(3, 2)
        .run();
}
