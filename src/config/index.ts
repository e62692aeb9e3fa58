// Reads the files in a bot's home. Every function here throws a `SetupError` that lists all that is wrong.
// What is valid but probably a mistake comes back as `warnings`, for the log and for `check`.
export { parseAccount } from './account.js';
export { findCredentialsFile, loadCredentials } from './credentials.js';
export { loadEnvironment, moduleEnvironment } from './environment.js';
export { loadSettings } from './settings.js';
