// Shows only the mistakes whose labels are those chosen in the two menus.
const menus = [...document.querySelectorAll(".filter select")];

function filter() {
  let shown = 0;
  for (const item of document.querySelectorAll("#mistakes li")) {
    item.hidden = menus.some((menu) => menu.value && menu.value !== item.dataset[menu.id]);
    shown += !item.hidden;
  }
  document.getElementById("count").value = `${shown} shown`;
}

for (const menu of menus) menu.addEventListener("change", filter);
// A browser may restore the menus on reloading the page.
if (menus.length) addEventListener("pageshow", filter);
