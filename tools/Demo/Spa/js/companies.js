// The switcher, for a user who is a member of organizations. Each token is for one, and the API keeps their anti-heroes apart.
import { auth } from './auth.js';
import { showSignIn } from './sign-in.js';
import { $, act, element, viewSignal } from './ui.js';

const switcher = $('#companies');
const roles = $('#company-roles');

export function clearCompanies() {
  switcher.hidden = roles.hidden = true;
  switcher.replaceChildren();
  roles.replaceChildren();
}

/** Resolves to how many companies the user can choose from. */
export async function loadCompanies() {
  const left = viewSignal();
  const companies = await auth.organizations();
  left.throwIfAborted();

  switcher.replaceChildren(element('span', { className: 'hint', textContent: 'Company' }), ...companies.map(({ id, name }) =>
    element('button', {
      type: 'button',
      textContent: name,
      ariaCurrent: String(id === auth.organization?.id),
      onclick: () => act($('#heroes'), () => switchTo(id)),
    })));
  switcher.hidden = companies.length === 0;
  showRoles();
  return companies.length;
}

export function showRoles() {
  roles.hidden = !auth.organization;
  roles.textContent = auth.organization && `Roles in this company: ${auth.organization.roles.join(', ') || 'none'}`;
}

// A switch that succeeds needs nothing here: every tab, this one too, gets the event `organization-changed`.
async function switchTo(id) {
  const step = await auth.switchOrganization(id);
  if (step.next !== 'done' && step.next !== 'redirect') showSignIn({ step });
}
