// When this browser is given to a patient, a staff page left open in another tab gives way to the sign-in page.
new BroadcastChannel("handed-over").addEventListener("message", () => {
  document.body.hidden = true;
  location.replace(location.pathname);
});
