// Fills in what Chrome 90 and Safari 15.4 lack, and tells older browsers so. They must be able to
// parse this file, so it uses no newer syntax.
(function () {
  function add(owner, name, value) {
    if (owner && !owner[name]) Object.defineProperty(owner, name, { value: value, writable: true, configurable: true });
  }
  add(Array.prototype, "at", function (index) {
    return this[index < 0 ? this.length + index : index];
  });
  add(window.AbortSignal, "timeout", function (milliseconds) {
    var controller = new AbortController();
    setTimeout(function () { controller.abort(); }, milliseconds);
    return controller.signal;
  });

  var chrome = /Chrome\/(\d+)/.exec(navigator.userAgent);
  if (window.HTMLDialogElement && !(chrome && chrome[1] < 90)) return;
  addEventListener("DOMContentLoaded", function () {
    var notice = document.createElement("p");
    notice.setAttribute("role", "alert");
    notice.style.cssText = "position:fixed;z-index:9999;top:0;left:0;right:0;margin:0;padding:1em;background:#b3261e;color:#fff";
    notice.textContent = gettext("This browser is too old for Dustline. Use Chrome 90, Safari 15.4 or later.");
    document.body.appendChild(notice);
  });
})();
