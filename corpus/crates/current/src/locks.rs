use crate::threads::{shared, three};

#[test]
fn spin_mutex() {
    let lock = shared(spin::Mutex::new(0));
    let add = move || *lock.lock() += 1;
    three(add, add, add);
    assert_eq!(*lock.lock(), 3);
}

#[test]
fn spin_rwlock() {
    let lock = shared(spin::RwLock::new((0, 0)));
    let write = move || {
        let mut pair = lock.write();
        *pair = (pair.0 + 1, pair.1 + 1);
    };
    three(write, write, || {
        assert!(lock.try_read().is_none_or(|pair| pair.0 == pair.1));
    });
}

#[test]
fn parking_lot() {
    let lock = shared(parking_lot::Mutex::new(0));
    let add = move || *lock.lock() += 1;
    three(add, add, add);
    assert_eq!(*lock.lock(), 3);
}

#[test]
fn once_cell() {
    let cell = shared(once_cell::sync::OnceCell::new());
    let (a, b, seen) = three(move || *cell.get_or_init(|| 1), move || *cell.get_or_init(|| 2), || cell.get().copied());
    assert!(a == b && seen.is_none_or(|seen| seen == a));
}
