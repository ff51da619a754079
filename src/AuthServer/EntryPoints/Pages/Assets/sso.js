// Lets Enter or "Sign in" with no password look for the address's provider, so that the form asks for neither a password nor a captcha.
const button = document.querySelector('button[name=sso]');
const { form } = button;

form.querySelector(':scope > button').addEventListener('click', event => {
  if (form.elements.password.value !== '' || !form.elements.username.value.includes('@')) return;

  event.preventDefault();
  form.requestSubmit(button);
});
