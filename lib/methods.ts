// Every clustering method of the library, for the layers above it.
import './index.js';
import { automatic } from './auto/method.js';
import { CoppiceError } from './core/errors.js';
import { declaredMethods, type Method } from './core/method.js';
import type { ClusterModel } from './core/model.js';
import type { ModelViews } from './core/views.js';

export const methods: readonly Method[] = declaredMethods();

function find(what: string, test: (method: Method) => boolean): Method {
  const method = methods.find(test);
  if (!method) throw new CoppiceError('INTERNAL', `No method declares ${what}`);
  return method;
}

export function methodNamed(name: string): Method {
  if (name === automatic.name) return automatic;
  return find(`the name ${name}`, (method) => method.name === name);
}

/** The method that made a model. */
export function methodOf({ kind }: ClusterModel): Method {
  return find(`the kind ${kind}`, (method) => Object.hasOwn(method.kinds, kind));
}

export function viewsOf(model: ClusterModel): ModelViews {
  return methodOf(model).views?.(model) ?? {};
}
