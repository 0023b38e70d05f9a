// A string of solar panels behind a converter that sets its voltage.
//
// At a low voltage the current is large but the power small. Near the open-circuit voltage the current
// collapses. The peak between them moves: up a little with more sun, and down as the cells warm.
// The made-up day starts at 8:00. For recorded weather, set noon_sun to 0, and let recorded_sun and air follow
// a file. The figures are typical of 60-cell silicon panels of about 270 W.
model SolarArray "Solar array under changing sun"
  constant Real pi = 3.141592653589793;
  constant Real volts_per_kelvin(unit = "V/K") = 8.617333e-5 "Boltzmann's constant over the electron's charge";
  constant Real band_gap(unit = "V") = 1.12 "Of silicon";
  constant Real rated_temperature(unit = "K") = 298.15 "Cell temperature at which panels are rated";
  constant Real rated_sun(unit = "W/m2") = 1000 "Irradiance at which panels are rated";

  parameter Real cells(unit = "1") = 600 "Cells in series: ten panels of 60";
  parameter Real rated_current(unit = "A") = 9.2 "Short-circuit current as rated";
  parameter Real rated_voltage(unit = "V") = 0.64 "Open-circuit voltage of a cell as rated";
  parameter Real ideality(unit = "1") = 1.1 "Ideality factor of the cells' diode";
  parameter Real series(unit = "Ohm") = 3 "Series resistance of the string";
  parameter Real shunt(unit = "Ohm") = 4000 "Shunt resistance of the string";
  parameter Real rated_leakage(unit = "A") =
    rated_current / (exp(rated_voltage / (ideality * volts_per_kelvin * rated_temperature)) - 1)
    "Saturation current of the diode as rated";
  parameter Real air(unit = "degC") = 22 "Air temperature";
  parameter Real warming(unit = "K.m2/W") = 0.03 "Rise of the cell temperature with irradiance";
  parameter Real thermal_lag(unit = "s") = 400 "Time constant of the cell temperature";
  parameter Real converter_lag(unit = "s") = 0.2 "Time constant of the converter's voltage loop";
  parameter Boolean blocking_diode = false "Keeps current from flowing back into the panels, as at night";
  parameter Real recorded_sun(unit = "W/m2", min = 0) = 0 "Irradiance besides that of the made-up day";
  parameter Real noon_sun(unit = "W/m2", min = 0) = 1000 "Irradiance at noon of the made-up day, without clouds";
  parameter Real cloudiness(unit = "1", min = 0, max = 1) = 0.5 "Share of the light that a cloud takes";
  parameter Real cloud_period(unit = "s") = 2400 "Time from one cloud to the next";

  input Real setpoint(unit = "V", min = 180, max = 340, start = 200) "Voltage asked of the converter";

  output Real power(unit = "W") "Power that the string delivers";
  output Real irradiance(unit = "W/m2") "Sunlight on the panels";
  output Real cell(unit = "degC") "Cell temperature";

  Real voltage(unit = "V") "Voltage of the string";
  Real current(unit = "A", start = 5) "Current of the string";
  Real light_current(unit = "A") "Current that the light makes";
  Real leakage(unit = "A") "Saturation current of the diode";
  Real junction(unit = "V") "Voltage across the diodes";
  Real kelvin(unit = "K") "Cell temperature";
initial equation
  voltage = setpoint;
  der(cell) = 0;
equation
  // The sun is up from 6:00 to 18:00, and clouds pass in front of it.
  irradiance = recorded_sun + noon_sun * max(0, sin(pi * (time / 3600 + 2) / 12))
    * (1 - cloudiness * sin(pi * time / cloud_period) ^ 4);

  thermal_lag * der(cell) = air + warming * irradiance - cell;
  converter_lag * der(voltage) = setpoint - voltage;

  // The single-diode model. The current stands on both sides, so the FMU solves for it.
  kelvin = cell + 273.15;
  light_current = rated_current * irradiance / rated_sun;
  leakage = rated_leakage * (kelvin / rated_temperature) ^ 3
    * exp(band_gap / (ideality * volts_per_kelvin) * (1 / rated_temperature - 1 / kelvin));
  junction = voltage + series * current;
  current = light_current - leakage * (exp(junction / (cells * ideality * volts_per_kelvin * kelvin)) - 1)
    - junction / shunt;

  power = voltage * (if blocking_diode then max(current, 0) else current);
end SolarArray;
