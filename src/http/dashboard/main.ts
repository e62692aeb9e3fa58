import { Board } from './board.js';
import { byId } from './dom.js';
import { Session } from './session.js';

const form = byId('sign-in');
const tokenField = byId<HTMLInputElement>('token');
const signOutButton = byId('sign-out');
const session = new Session();
const board = new Board(session, () => signOut('That token is wrong.'));

function openBoard(): void {
  form.hidden = true;
  signOutButton.hidden = false;
  void board.refresh();
}

function signOut(reason = ''): void {
  session.end();
  board.close();
  form.hidden = false;
  signOutButton.hidden = true;
  byId('sign-in-error').textContent = reason;
  tokenField.focus();
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  const token = tokenField.value.trim();
  tokenField.value = '';
  if (token === '') return;
  session.begin(token, byId<HTMLInputElement>('remember').checked);
  openBoard();
  // The focus would otherwise be left on a hidden field.
  document.querySelector('main')!.focus({ preventScroll: true });
});
signOutButton.addEventListener('click', () => signOut());

/** The sandbox's link carries a token, which must not stay in the address bar. */
function signInFromLink(): boolean {
  const token = /^#token=(\w+)$/.exec(location.hash)?.[1];
  if (token === undefined) return false;
  history.replaceState(null, '', location.pathname);
  session.begin(token, false);
  return true;
}

addEventListener('hashchange', () => signInFromLink() && openBoard());
if (signInFromLink() || session.hasToken) openBoard();
else signOut();
