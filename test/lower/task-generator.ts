/** Random bodies of a JavaScript function of `note`, made of promises, microtasks, exceptions, keys and a `Map`. */

export function generateTasks(draw: (below: number) => number): string {
  let notes = 0;
  const pick = (...forms: (() => string)[]): string => forms[draw(forms.length)]();
  const note = (): string => `note(${notes++});`;
  const key = (): string => `"${"ab12"[draw(4)]}"`;

  function value(depth: number): string {
    if (depth === 0)
      return pick(
        () => `${notes++}`,
        () => `Promise.resolve(${notes++})`,
        () => `Promise.reject(${notes++})`,
      );
    const [inner, callback] = [
      () => value(depth - 1),
      () => `(n) => { note(n); ${block(depth - 1, false)} return ${value(0)} }`,
    ];
    const promise = (): string => `Promise.resolve(${inner()})`;
    return pick(
      inner,
      () => `(async () => { ${block(depth - 1, true)} return ${inner()} })()`,
      () => `${promise()}.then(${callback()})`,
      () => `${promise()}.then(${callback()}, ${callback()})`,
      () => `${promise()}.catch(${callback()})`,
      () => `${promise()}.finally(() => { ${note()} return ${value(0)} })`,
      () => `Promise.race([${inner()}, ${inner()}])`,
      () => `Promise.all([${inner()}, ${inner()}]).then(([, n]) => n)`,
      () => `new Promise((ok) => { ${block(depth - 1, false)} ok(${inner()}) })`,
      () => `({ then(ok, no) { ${note()} ${draw(2) ? "ok" : "no"}(${notes++}) } })`,
    );
  }

  function statement(depth: number, isAsync: boolean): string {
    const plain = [
      note,
      () => `map.set(${key()}, ${notes++}); object[${key()}] = ${notes++};`,
      () => `map.delete(${key()}); delete object[${key()}];`,
      () => "for (const [, n] of map) note(n); for (const k in object) note(object[k]);",
    ];
    if (depth === 0) return pick(...plain);
    const inner = (): string => block(depth - 1, isAsync);
    const awaits = [
      () => `note(await ${value(depth - 1)});`,
      () => `for (let i = 0; i < 2; i++) { await i; ${inner()} }`,
    ];
    return pick(
      () => pick(...plain),
      () => `Promise.resolve(${value(depth)}).then(note, note);`,
      () =>
        `${draw(2) ? "queueMicrotask" : "process.nextTick"}(() => { try { ${block(depth - 1, false)} } catch (n) { note(n) } });`,
      () =>
        `try { ${inner()} ${draw(2) ? `throw ${notes++};` : ""} } catch (n) { note(n); ${inner()} } finally { ${inner()} }`,
      ...(isAsync ? [...awaits, ...awaits] : []),
    );
  }

  function block(depth: number, isAsync: boolean): string {
    return Array.from({ length: 1 + draw(2) }, () => statement(depth, isAsync)).join(" ");
  }

  const start = (): string => `(async () => { ${block(3, true)} })().catch(note);`;
  return `const map = new Map(), object = {}; ${start()} ${start()} ${note()}`;
}
