"""From a calibration's runs to what its certificate states."""
