import type { Observable, OperatorFunction } from "rxjs";

/** An operator whose input and output kinds are checked while loading and running, not by the compiler. */
export type Link = OperatorFunction<never, unknown>;

export const connect = (source: Observable<unknown>, links: readonly Link[]): Observable<unknown> =>
  links.reduce((stream, link) => link(stream as Observable<never>), source);
