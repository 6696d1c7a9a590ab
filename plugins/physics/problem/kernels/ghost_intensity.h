/* The intensities that a problem gives to the ghosts beyond its own boundaries. The mesh has just
 * filled them with copies of the nearest cell. */
#ifndef PLUGINS_PHYSICS_PROBLEM_KERNELS_GHOST_INTENSITY_H
#define PLUGINS_PHYSICS_PROBLEM_KERNELS_GHOST_INTENSITY_H

#include "plugins/physics/problem/kernels/bin_spectrum.h"
#include "plugins/physics/problem/kernels/interior.h"

/* Returns whether the intensity and its spectrum are physical. */
AU_FUNCTION AuFlag store_ray(const SideArgs *args, AuCell cell, const ProblemCell *ghost,
                             int number, const AuRay *ray, double intensity) {
  const DriverFields *fields = &args->fields;
  const Driver *driver = &args->driver;
  const Bin bin = bin_at(fields->bins, number);
  for (int group = 0; group < driver->group_count; group++) {
    *au_address(fields->intensity, cell, group * driver->bin_count + number) = 0.0;
  }
  const BinSpectrum spectrum =
      bin_spectrum(ghost, bin, ray, brightness_temperature(driver, ray, intensity));
  return intensity >= 0.0 && isfinite(intensity) &&
         add_to_groups(fields, driver, spectrum, killing_energy(ghost, bin) * intensity,
                       fields->intensity, cell, number);
}

AU_FUNCTION void problem_ghost_intensity(const SideArgs *args, AuCell cell) {
  const DriverFields *fields = &args->fields;
  const Driver *driver = &args->driver;
  if (!is_own_ghost(args, cell)) {
    return;
  }
  ProblemCell nearest;
  ProblemCell image;
  ProblemCell ghost;
  Scalars scalars[3];
  const AuInterior interior = load_ghost(args, cell, &nearest, &image, &ghost, scalars);
  for (int number = 0; number < driver->bin_count; number++) {
    const double copy = bin_intensity(fields, driver, in_layer(args, cell, 0), &nearest, number);
    AuRay ray = ray_at(&ghost, bin_at(fields->bins, number), copy);
    ray.enters = (args->upper ? -1.0 : 1.0) * ray.n[1 + args->axis] > 0.0;
    const double intensity =
        PROBLEM_CALL(driver, ghost_intensity)(fields->self.data, &ghost.point, &interior, &ray);
    const AuFlag recoloured = driver->group_count > 1 && ray.temperature != 0.0;
    if ((intensity != copy || recoloured) &&
        !store_ray(args, cell, &ghost, number, &ray, intensity)) {
      raise_fault(fields, driver, cell);
    }
  }
}
AU_SCALAR_KERNEL(problem_ghost_intensity, SideArgs, ledger);

#endif
