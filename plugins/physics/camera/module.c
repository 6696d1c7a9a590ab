/* The camera module: `output.cameras`, and the checks of each camera. */
#include "plugins/physics/camera/camera.h"

#include <aureole/emissivity.h>

/* Every rank holds the whole image, in doubles. */
enum { CAMERA_ORDER = PROBLEM_ORDER + 20, MOST_VALUES = 1 << 25 };

static const AuOption camera_options[] = {
    AU_TEXT(Camera, name, .fallback = "\"camera\"",
            .help = "The files are NAME.00000.image.h5 and so on"),
    AU_NUMBER(Camera, every, .optional = true, .range = "(0, inf)", .unit = "time",
              .help = "Interval between images; without it, one at the end"),
    AU_NUMBER(Camera, inclination, .fallback = "60", .range = "[0, 180]", .unit = "degrees",
              .help = "Angle between +z and the direction to the camera"),
    AU_NUMBER(Camera, azimuth, .fallback = "0", .range = "[-360, 360]", .unit = "degrees",
              .help = "Of that direction, from +x towards +y"),
    AU_NUMBER(Camera, width, .optional = true, .range = "[1e-30, 1e30]", .unit = "length",
              .help = "Of the image, in impact parameter; by default it shows the whole mesh"),
    AU_INTEGER(Camera, pixels, .count = 2, .broadcast = true, .fallback = "128",
               .range = "[1, inf)", .help = "Across and up; they are square"),
    AU_NUMBER(Camera, radius, .optional = true, .range = "(0, 1e35]", .unit = "length",
              .help = "From the centre to the camera; by default 100 times the mesh or the image"),
    AU_NUMBER(Camera, center, .count = 3, .fallback = "[0, 0, 0]", .range = "[-1e30, 1e30]",
              .help = "The point that the camera looks at, on Cartesian axes"),
    AU_NUMBER(Camera, distance_pc, .optional = true, .range = "[1e-30, 1e30]", .unit = "pc",
              .help = "Distance at which the flux is given; needs units"),
    AU_PLUGIN_CHOICE(
        Camera, emissivity, "emissivity", .optional = true,
        .help = "The source of radiation; by default the run's own, by group if it has groups"),
    AU_NUMBER(Camera, frequencies, .list = true, .broadcast = true, .fallback = "[]",
              .range = "(0, inf)", .unit = "Hz",
              .help =
                  "For an emissivity: the frequencies at infinity, one plane of the image each"),
    AU_NUMBER(Camera, samples_per_cell, .fallback = "2", .range = "[1, 100]",
              .help = "Steps of the transfer equation across a cell"),
    {0}};

static const AuOutputKind cameras = {AU_OBJECT(Cameras, cameras, Camera, camera_options,
                                               .list = true, .fallback = "[]",
                                               .help = "Series of ray-traced images"),
                                     ".image.h5"};

static AuStatus refuse_if(const Camera *camera, bool wrong, const char *member, const char *why) {
  return wrong ? au_config_refuse(au_sim_config(camera->module->sim),
                                  camera_key(camera, member).text, "%s", why)
               : AU_OK;
}

static AuStatus check_own_radiation(const Camera *camera) {
  const Cameras *self = camera->module;
  AuStatus status = refuse_if(camera, !self->radiation, "",
                              "has nothing to see: the run has no `radiation`, so give the camera "
                              "an `emissivity`");
  status |=
      refuse_if(camera, camera->frequencies.count > 0, "frequencies",
                "need an `emissivity`: the run's own radiation is grey, or has the run's groups");
  const AuProblemInterface *calls = self->problem->calls;
  if (calls->radiation_source || calls->ghost_intensity) {
    au_note(
        "cameras see the problem's `radiation_source` and `problem` boundaries only by radiation "
        "that has scattered");
  }
  return status | refuse_if(camera, !isnan(camera->distance_pc) && !self->spacetime->units,
                            "distance_pc", "needs the section `units`, for the size of the source");
}

static AuStatus prepare_emissivity(const Camera *camera) {
  const Cameras *self = camera->module;
  const AuEmissivityInterface *calls = camera->emissivity->interface;
  AuStatus status =
      refuse_if(camera, !self->fluid, "emissivity", "needs gas: add the section `fluid`");
  status |= refuse_if(camera, !self->spacetime->units, "emissivity",
                      "is in cgs, so the run needs the section `units`");
  status |= refuse_if(camera, !calls->coefficients, "emissivity", "must give `coefficients`");
  if (self->fluid && self->spacetime->units && calls->prepare) {
    const AuEmissivitySetting setting = {sizeof setting, *self->spacetime->units,
                                         self->fluid->gamma, self->fluid->magnetic};
    status |= calls->prepare(camera->emissivity->self, &camera->emissivity->host, &setting);
  }
  status |= refuse_if(camera, camera->frequencies.count == 0, "frequencies",
                      "an `emissivity` needs at least one, in Hz");
  status |= refuse_if(camera, isnan(camera->distance_pc), "distance_pc",
                      "is required with an `emissivity`: a flux in Jy needs a distance");
  return status == AU_OK ? AU_OK : AU_BAD_INPUT;
}

static AuStatus prepare_camera(Camera *camera) {
  camera->source = camera->emissivity ? SOURCE_PLUGIN : SOURCE_RUN;
  camera->channels =
      camera->emissivity ? (int)camera->frequencies.count : AU_MAX(camera->module->groups.count, 1);
  const AuStatus status =
      camera->emissivity ? prepare_emissivity(camera) : check_own_radiation(camera);
  const double values =
      (double)camera->pixels[0] * (double)camera->pixels[1] * AU_MAX(camera->channels, 1);
  if (values > MOST_VALUES) {
    return au_config_refuse(au_sim_config(camera->module->sim), camera_key(camera, "pixels").text,
                            "are too many: over all its frequencies the image would have %.3g, and "
                            "each rank holds all of it, so the limit is %.3g",
                            values, (double)MOST_VALUES);
  }
  return status | view_prepare(camera);
}

/* The services are all there only now, and only if their sections were sound. */
static AuStatus connect(void *instance, AuSim *sim) {
  Cameras *self = instance;
  if (self->cameras.count == 0) {
    return AU_OK;
  }
  self->sim = sim;
  self->spacetime = au_sim_service(sim, "spacetime");
  self->fluid = au_sim_service(sim, "fluid");
  self->radiation = au_sim_service(sim, "radiation");
  self->problem = au_sim_service(sim, "problem");
  if (self->radiation && self->radiation->group_count > 1) {
    self->groups = log_groups(self->radiation->group_count, self->radiation->group_edges);
  }
  self->locator = locator_create(au_sim_grid(sim), &self->spacetime->traits);
  self->media[SOURCE_RUN] = self->media[SOURCE_PLUGIN] = AU_NO_FIELD;
  AuStatus status = AU_OK;
  for (int n = 0; n < (int)self->cameras.count; n++) {
    Camera *camera = (Camera *)self->cameras.items + n;
    camera->module = self;
    camera->number = n;
    status |= prepare_camera(camera);
    medium_register(self, camera->source);
    au_sim_add_series(sim, &(AuSeries){&cameras, camera->name, camera->every, image_write, camera,
                                       .skips_start = true, .observable = true});
  }
  return status;
}

static void summarise(void *instance, AuSim *sim) {
  const Cameras *self = instance;
  if (self->cameras.count > 0) {
    au_sim_report(sim, "failed_rays", self->failed_rays);
  }
}

static void destroy(void *instance, AuSim *sim) {
  (void)sim;
  Cameras *self = instance;
  locator_free(&self->locator);
  free(self->groups.logs);
  for (int n = 0; n < 6 * SOURCE_KINDS; n++) {
    free(self->signs[n / 6][n / 2 % 3][n % 2]);
  }
}

static const AuModule hooks = {.order = CAMERA_ORDER,
                               .output = &cameras,
                               .connect = connect,
                               .summarise = summarise,
                               .destroy = destroy};

AU_MODULE_PLUGIN(hooks, .name = "camera", .help = "Ray-traced images of the run",
                 .self_size = sizeof(Cameras));
