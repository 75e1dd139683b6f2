// Runs every example that draws a picture.
import "./bdf2.js";
import "./flow-regression.js";
import "./gapminder.js";
import "./grid.js";
import "./heat-map.js";
import "./latency.js";
import "./origin.js";
import "./pyramid.js";
import "./signed.js";
import "./start.js";
import "./two-to-one.js";
import "./weights.js";
