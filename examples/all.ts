// Runs every example that draws a picture.
import "./bdf2.js";
import "./colours.js";
import "./drift.js";
import "./flow-regression.js";
import "./gapminder.js";
import "./gate.js";
import "./grid.js";
import "./heat-map.js";
import "./latency.js";
import "./morph.js";
import "./origin.js";
import "./pyramid.js";
import "./signed.js";
import "./start.js";
import "./two-to-one.js";
import "./weights.js";
