"""Looking inside data: what it costs and where it changes. These modules import numpy."""
