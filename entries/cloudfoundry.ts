export { serveAppsManager } from '../middleware/access/apps-manager.js';
export { type Binding, type BindingQuery, findBinding } from '../src/cloudfoundry/bindings.js';
